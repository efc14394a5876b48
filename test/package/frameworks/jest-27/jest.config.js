module.exports = { setupFiles: ['nearmiss/jest'] };
