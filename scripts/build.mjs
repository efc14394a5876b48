import { rmSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'tsdown';
import { licenceNotices } from './notices.mjs';

// Every file lies directly in dist, since the code finds its libraries, and knows its stack frames, by that folder.
const compat = (...names) => Object.fromEntries(names.map((name) => [name, `src/compat/${name}/index.ts`]));
const shared = {
  index: 'src/index.ts',
  matchers: 'matchers/index.ts',
  'fetch-mock': 'src/compat/fetch-mock-12/index.ts',
  ...compat('fetch-mock-9', 'msw-fetch-mock', 'with-fetch-mock'),
};
const requireValue = { 'fetch-mock-9': 'src/compat/fetch-mock-9/require.ts' };
const vitest = { 'vitest-setup': 'src/runner/vitest.ts' };
const jest = { jest: 'src/runner/jest.ts' };
const nodeOnly = compat('mocaron', 'wirepig');

const bundled = new Set();
const collectBundled = {
  name: 'collect-bundled',
  generateBundle(_, bundle) {
    for (const chunk of Object.values(bundle)) {
      for (const [id, module] of Object.entries(chunk.modules ?? {})) if (module.renderedLength) bundled.add(id);
    }
  },
};

// Only the equality functions of @vitest/expect are wanted. Loading the rest would register globals that Jest owns.
const equalityOnly = {
  name: 'equality-only',
  transform(code, id) {
    if (!/@vitest[\\/]expect[\\/]dist[\\/]index\.js$/.test(id)) return null;
    const start = code.indexOf('function equals(');
    const end = code.indexOf('if (!Object.hasOwn(globalThis, MATCHERS_OBJECT))');
    if (start < 0 || end < start) throw new Error('@vitest/expect has a new layout: update equalityOnly.');
    const helpers = "import { isObject } from '@vitest/utils/helpers';";
    return `${helpers}\n${code.slice(start, end)}\nexport { equals, iterableEquality };`;
  },
};

const BROWSER_FILES = {
  '#platform': 'src/base/platform/browser.ts',
  '#own-traffic': 'src/transport/own-traffic/browser.ts',
  '#transports': 'src/transport/browser.ts',
};
const forBrowser = {
  name: 'for-browser',
  resolveId(id) {
    if (id.startsWith('node:')) throw new Error(`The browser build imports ${id}.`);
    return Object.hasOwn(BROWSER_FILES, id) ? resolve(BROWSER_FILES[id]) : null;
  },
};

const common = {
  config: false,
  clean: false,
  logLevel: 'warn',
  target: 'es2022',
  fixedExtension: true,
  checks: { pluginTimings: false, mixedExports: false },
  plugins: [equalityOnly, collectBundled],
  deps: { neverBundle: [/^vitest/, '@jest/globals', 'expect'], onlyBundle: false },
};

// --no-types saves time where only the code is needed.
const dts = !process.argv.includes('--no-types');

// One file for all that a setup file loads, since each further file costs time in every test file.
function isCore(id) {
  const path = relative('.', id).replaceAll('\\', '/');
  if (/^node_modules\/(cookie-es|regexparam)\//.test(path)) return true;
  return /^(src|matchers)\//.test(path) && !/compat\/|runner\/(vitest|jest)|index\.ts$|\.d\.[cm]?ts$/.test(path);
}
const outputOptions = { codeSplitting: { groups: [{ name: 'core', test: isCore }] } };

rmSync('dist', { recursive: true, force: true });
await build({ ...common, entry: { ...shared, ...vitest, ...jest, ...nodeOnly }, format: 'esm', dts, outputOptions });
await build({
  ...common,
  entry: { ...shared, ...requireValue, ...jest, ...nodeOnly },
  format: 'cjs',
  dts,
  outputOptions,
});
// The entry exports nothing, so the bundler leaves its types empty; they must still declare the matchers.
for (const kind of ['m', 'c']) writeFileSync(`dist/jest.d.${kind}ts`, `import './matchers.${kind}js';\n`);
// Vitest resolves a setup file with Node's conditions even in browser mode, so the entry itself must run in both.
// It is also evaluated again for each test file, which the modules that it imports are not.
const VITEST_EXPORTS = 'export { fixtures, it, test } from';
writeFileSync('dist/vitest.mjs', `import { setUpFile } from '#vitest';\n${VITEST_EXPORTS} '#vitest';\nsetUpFile();\n`);
writeFileSync('dist/vitest.d.mts', `${VITEST_EXPORTS} './vitest-setup.mjs';\n`);
// Vitest cannot be required, but it runs the imports of a project that TypeScript takes for CommonJS.
writeFileSync('dist/vitest.cjs', `throw new Error('Load nearmiss/vitest with import, as you do Vitest itself.');\n`);
const asTypes = ['fixtures', 'it', 'test'].map((name) => `export declare const ${name}: typeof Esm.${name};\n`);
writeFileSync(
  'dist/vitest.d.cts',
  `import type * as Esm from './vitest.mjs' with { 'resolution-mode': 'import' };\n${asTypes.join('')}`,
);
// Each is one self-contained file, which Node loads on first need: see src/base/platform.
for (const name of ['equality', 'formatting', 'http', 'multipart', 'xhr']) {
  const entry = { [name]: `src/base/libraries/${name}.ts` };
  await build({ ...common, entry, format: 'cjs', dts: false, outDir: 'dist/libraries' });
}
await build({
  ...common,
  entry: { ...shared, ...vitest },
  format: 'esm',
  platform: 'browser',
  dts: false,
  outDir: 'dist/browser',
  plugins: [forBrowser, ...common.plugins],
});
writeFileSync('dist/THIRD_PARTY_NOTICES.md', licenceNotices(bundled));
