// With --quick, builds only what the tests of this checkout load: no types, and nothing for browsers.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { build } from 'tsdown';
import { ALIASES, ENTRIES, NODE_ENTRIES } from './entries.mjs';
import { licenceNotices } from './notices.mjs';
import { JEST_GUARD, notSetupFileGuard, VITEST_GUARD } from './setup-guards.mjs';

const isQuick = process.argv.includes('--quick');
const requireValue = {
  'compat/fetch-mock-9': 'src/compat/fetch-mock-9/require.ts',
  'compat/nock': 'src/compat/nock/require.ts',
};
const vitest = { 'vitest-setup': 'src/runner/vitest.ts' };
const jest = 'src/runner/jest.ts';

/** Each becomes one self-contained file, which Node loads on first need: see src/base/platform. */
const LAZY = Object.fromEntries(
  readdirSync('src/base/libraries').map((file) => [basename(file, '.ts'), `src/base/libraries/${file}`]),
);

const FEATURES = {
  schema: 'src/pattern/schema/index.ts',
  report: 'src/report/index.ts',
  connection: 'src/transport/connection/serving/index.ts',
  parent: 'src/transport/child/parent/index.ts',
  remote: 'src/transport/child/remote/index.ts',
  recording: 'src/recording/index.ts',
  contract: 'src/contract/node.ts',
  api: 'src/server/api/index.ts',
  sse: 'src/sse/index.ts',
  websocket: 'src/websocket/index.ts',
};

function write(path, text) {
  mkdirSync(dirname(`dist/${path}`), { recursive: true });
  writeFileSync(`dist/${path}`, `${text}\n`);
}

const prepend = (path, text) => write(path, `${text}\n${readFileSync(`dist/${path}`, 'utf8')}`);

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

// One character outside ASCII makes the engine decode a file slowly and hold it at twice the size, for each test file.
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_, bundle) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(bundle))
      if (/(?<!\.d)\.[cm]js$/.test(chunk.fileName)) chunk.code = chunk.code.replace(/[\u0080-\uffff]/g, escaped);
  },
};

const BROWSER_FILES = {
  '#platform': 'src/base/platform/browser.ts',
  '#own-traffic': 'src/transport/own-traffic/browser.ts',
  '#transports': 'src/transport/browser.ts',
  '#schemas': 'src/pattern/schema/load-in-browser.ts',
  '#report': 'src/report/load-in-browser.ts',
  '#features': 'src/server/load-features-in-browser.ts',
};
const forBrowser = {
  name: 'for-browser',
  resolveId(id) {
    if (id.startsWith('node:')) throw new Error(`The browser build imports ${id}.`);
    return Object.hasOwn(BROWSER_FILES, id) ? resolve(BROWSER_FILES[id]) : null;
  },
};

const lentPlatform = {
  name: 'lent-platform',
  resolveId: (id) => (id === '#platform' ? '\0platform' : null),
  load: (id) => (id === '\0platform' ? 'export const platform = lentPlatform;' : null),
};

const common = {
  config: false,
  clean: false,
  logLevel: 'warn',
  target: 'es2022',
  fixedExtension: true,
  checks: { pluginTimings: false, mixedExports: false },
  plugins: [equalityOnly, collectBundled],
  deps: { neverBundle: [/^vitest/, '@jest/globals', 'expect', 'bufferutil', 'utf-8-validate'], onlyBundle: false },
};

// The core loads these as the feature "report". Drop-ins import them directly, which must not pull them into the core.
const ONLY_FOR_FAILURES =
  /^src\/report\/(align|closest|diff|leaf-diff|likeness|missing-key|rank|schema-diff|suggestion|unmatched|unused)\.ts$/;

// One file for all that a setup file loads, since each further file costs time in every test file.
function isCore(id) {
  const path = relative('.', id).replaceAll('\\', '/');
  if (/^node_modules\/(cookie-es|regexparam)\//.test(path)) return true;
  if (ONLY_FOR_FAILURES.test(path)) return false;
  return /^(src|matchers)\//.test(path) && !/compat\/|runner\/(vitest|jest)|index\.ts$|\.d\.[cm]?ts$/.test(path);
}
// It lies directly in dist, since the code finds its libraries, and knows its stack frames, by that folder.
const forNode = {
  ...common,
  dts: !isQuick,
  plugins: [...common.plugins, asciiOnly],
  // The core is parsed for each test file, and doc comments would be a seventh of it. The types keep theirs.
  outputOptions: { comments: { jsdoc: false }, codeSplitting: { groups: [{ name: 'core', test: isCore }] } },
};

rmSync('dist', { recursive: true, force: true });
await build({ ...forNode, entry: { ...ENTRIES, ...NODE_ENTRIES, ...vitest, 'jest-setup': jest }, format: 'esm' });
await build({ ...forNode, entry: { ...ENTRIES, ...NODE_ENTRIES, ...requireValue, jest }, format: 'cjs' });
for (const [name, source] of Object.entries(LAZY))
  await build({ ...common, entry: { [name]: source }, format: 'cjs', dts: false, outDir: 'dist/libraries' });

// Features of our own are loaded in the same way. Each is a function of the platform, which its loader lends it.
for (const [name, source] of Object.entries(FEATURES)) {
  await build({
    ...common,
    entry: { [name]: source },
    format: 'cjs',
    dts: false,
    outDir: 'dist/libraries',
    plugins: [lentPlatform, ...common.plugins],
    outputOptions: {
      postBanner: 'module.exports = (lentPlatform, exports = {}) => {',
      postFooter: 'return exports;\n};',
    },
  });
}

// Every child of `server.env()` runs this file, so it holds only what is used. It lies in dist for the core's reason.
await build({
  ...common,
  entry: { preload: 'src/transport/child/preload.ts' },
  format: 'cjs',
  dts: false,
  treeshake: { moduleSideEffects: false },
  plugins: [...common.plugins, asciiOnly],
  outputOptions: {
    comments: { jsdoc: false },
    postBanner: `'use strict';\nif (!process.getBuiltinModule) throw new Error('A process with the env of server.env() needs Node 20.16 or later, and this is ' + process.version + '.');`,
  },
});

for (const name of ['index', 'matchers'])
  for (const format of ['mjs', 'cjs']) prepend(`${name}.${format}`, notSetupFileGuard(name, format));
prepend('jest.cjs', JEST_GUARD);
// Imports run before a module's own code, so here the check is a file of its own.
write('jest-guard.mjs', JEST_GUARD);
write('jest.mjs', "import './jest-guard.mjs';\nimport './jest-setup.mjs';");
// The entry exports nothing, so the bundler leaves its types empty; they must still declare the matchers.
for (const kind of ['m', 'c']) write(`jest.d.${kind}ts`, `import './matchers.${kind}js';`);
// Vitest resolves a setup file with Node's conditions even in browser mode, so the entry itself must run in both.
// It is also evaluated again for each test file, which the modules that it imports are not.
const VITEST_EXPORTS = 'export { fixtures, it, test } from';
write('vitest.mjs', `import { setUpFile } from '#vitest';\n${VITEST_EXPORTS} '#vitest';\nsetUpFile();`);
// Jest resolves the entry to this file, and so does Vitest under Yarn Plug'n'Play, which lacks the condition "module-sync".
// Vitest runs a setup file as an ES module. Jest parses it as a script, where `await (…)` is valid as a call.
write('vitest.cjs', `${VITEST_GUARD}\n(await (import('#vitest'))).setUpFile();`);
write('vitest.d.mts', `${VITEST_EXPORTS} './vitest-setup.mjs';`);
// Vitest runs the imports of a project that TypeScript takes for CommonJS.
const asTypes = ['fixtures', 'it', 'test'].map((name) => `\nexport declare const ${name}: typeof Esm.${name};`);
write(
  'vitest.d.cts',
  `import type * as Esm from './vitest.mjs' with { 'resolution-mode': 'import' };${asTypes.join('')}`,
);
// Reached through jest/package.json, and only by a Jest that does not read `exports`.
write(
  'jest-too-old.cjs',
  `throw new Error('nearmiss needs Jest 29 or later. Upgrade Jest. If it is already that new, its custom resolver must read the "exports" of a package.');`,
);
for (const alias of ALIASES) {
  const target = `../${basename(dirname(alias))}`;
  for (const file of [`${alias}.mjs`, `${alias}.d.mts`, `browser/${alias}.mjs`])
    write(file, `export * from '${target}.mjs';`);
  write(`${alias}.cjs`, `module.exports = require('${target}.cjs');`);
  write(`${alias}.d.cts`, `export * from '${target}.cjs';`);
}

if (!isQuick) {
  await build({
    ...common,
    entry: { ...ENTRIES, ...vitest },
    format: 'esm',
    platform: 'browser',
    dts: false,
    outDir: 'dist/browser',
    plugins: [forBrowser, ...common.plugins],
  });
  // A DOM emulator can be resolved as a browser is, and still open a port.
  for (const path of Object.keys(NODE_ENTRIES)) write(`browser/${path}.mjs`, `export * from '../../${path}.mjs';`);
  writeFileSync('dist/THIRD_PARTY_NOTICES.md', licenceNotices(bundled));
}
