const [, subject] = JSON.parse(process.env.MEASURE);

module.exports = {
  roots: ['empty'],
  setupFiles: subject === 'nearmiss' ? ['nearmiss/jest'] : [],
  setupFilesAfterEnv: subject === 'msw 2 set-up' ? ['./msw-2-setup.js'] : [],
  // msw needs its ESM-only dependencies transformed. The results are cached before anything is timed.
  transform: { '\\.m?js$': '../../../test/support/to-commonjs.cjs' },
  transformIgnorePatterns: ['node_modules/(?!rettime|until-async|@open-draft|.*/@open-draft)'],
};
