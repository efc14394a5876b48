const { transformSync } = require('esbuild');

/** Lets Jest's CommonJS loader run the tests that Vitest runs as ES modules. */
exports.process = (source, sourcefile) =>
  transformSync(source, { format: 'cjs', sourcemap: 'both', sourcefile, jsx: 'automatic' });
