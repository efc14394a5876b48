module.exports = {
  preset: 'jest-expo',
  setupFiles: ['nearmiss/jest'],
};
