module.exports = {
  transform: { '\\.ts$': 'ts-jest' },
  setupFiles: ['nearmiss/jest'],
};
