import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, delimiter, dirname, join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { transformSync } from 'esbuild';
import { ROOT } from '../../scripts/stage.mjs';

// A case is a test file for a real runner, in which some tests must fail. What follows " => " in a title says what the
// failure must show, in parts joined by " & ". A part may start with "!" (absent), "ONCE " or "FIRST " (in the first
// error). A first line "// The file => …" does the same for a failure of the file.

/** For a staged project, which runs this checkout's runners on this Node. */
export const PATH = [dirname(process.execPath), join(ROOT, 'node_modules/.bin'), process.env.PATH].join(delimiter);

export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content, null, 2));
  }
}

/** Runs a command as a user's shell would, with none of this runner's variables. */
export function run(folder, [command, ...args], { node = process.execPath, env } = {}) {
  const clean = Object.entries(process.env).filter(
    ([name]) => !/^(VITEST|JEST|npm_(?!config)|npm_config_local_prefix|NODE_ENV|FORCE_)/.test(name),
  );
  const projectPath = [dirname(node), join(folder, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  const options = {
    cwd: folder,
    encoding: 'utf8',
    timeout: 240_000,
    env: { ...Object.fromEntries(clean), PATH: projectPath, NO_COLOR: '1', ...env },
  };
  const { status, stdout, stderr, error } = spawnSync(command, args, options);
  if (error) throw error;
  return { status, output: stripVTControlCharacters(stdout + stderr) };
}

export function succeed(...args) {
  const { status, output } = run(...args);
  if (status !== 0) throw new Error(`${args[1].join(' ')} exited with ${status}:\n${output}`);
  return output;
}

export const caseSource = (name) => readFileSync(join(import.meta.dirname, 'cases', name), 'utf8');

export const supportSource = (name) => readFileSync(join(ROOT, 'test/support', name), 'utf8');

const SHARED = `
export const API = 'http://127.0.0.9:4010';
export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
export const loadAgain = () => import('nearmiss');
export { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test };`;

const RUNNERS = {
  vitest: `import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';${SHARED}
export const [mocker, failing, hooksForConcurrent] = [vi, test.fails, true];
export const retrying = (name, body) => test(name, { retry: 1 }, body);`,
  jest: `import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, jest, test } from '@jest/globals';${SHARED}
export const [mocker, failing, hooksForConcurrent] = [jest, test.failing, false];
export const retrying = (name, body) => { jest.retryTimes(1); test(name, body); };`,
};

/** A name such as 'dom@jsdom' runs that case in that environment. */
export function writeCases(folder, names, { runner, commonjs = false, extension = 'js', msw = 2 }) {
  const convert = (source) =>
    commonjs ? transformSync(source, { format: 'cjs', supported: { 'dynamic-import': false } }).code : source;
  const files = {
    'runner.js': convert(RUNNERS[runner]),
    'remote.js': convert(supportSource('remote.js')),
    'drop-in.js': commonjs
      ? "module.exports = require('nearmiss/compat/fetch-mock').default;"
      : "export { default } from 'nearmiss/compat/fetch-mock';",
    'msw-version.js':
      msw === 2
        ? "export { graphql, ws } from 'msw';\nexport const major = 2;"
        : "import { graphql as links } from 'msw/graphql';\nexport { ws } from 'msw/ws';\nexport const graphql = links.link('*');\nexport const major = 3;",
    'socket-scenarios.js': convert(supportSource('socket-scenarios.js')),
    // Under a DOM, Jest would resolve ws to its stub for browsers.
    'ws.cjs':
      "module.exports = { ...require(require.resolve('ws/package.json').replace('package.json', 'index.js')), undici: () => require('undici').WebSocket };",
    'early.cjs': 'globalThis.earlyFetch ??= globalThis.fetch;',
  };
  for (const name of names) {
    const [base, environment] = name.split('@');
    const source = caseSource(`${base}.js`);
    const module = runner === 'jest' && environment === 'happy-dom' ? '@happy-dom/jest-environment' : environment;
    const pragma = module ? `/** @${runner}-environment ${module} */\n` : '';
    files[`${name.replace('@', '-')}.test.${extension}`] = pragma + convert(source);
  }
  rmSync(join(folder, 'cases'), { recursive: true, force: true });
  write(join(folder, 'cases'), files);
}

function violations(subject, wanted, messages) {
  const texts = messages.map(stripVTControlCharacters);
  const text = texts.join('\n');
  const holds = (part) => {
    if (part.startsWith('!')) return !text.includes(part.slice(1));
    if (part.startsWith('ONCE ')) return text.split(part.slice(5)).length === 2;
    return part.startsWith('FIRST ') ? texts[0]?.includes(part.slice(6)) : text.includes(part);
  };
  return wanted
    .split(' & ')
    .flatMap((part) => (holds(part) ? [] : `${subject}: not true of its failure: ${part}\n${text}`));
}

function failureOfCase(file) {
  return /^\/\/ The file => (.*)/.exec(caseSource(`${file.split('.')[0].replace(/-(jsdom|happy-dom)$/, '')}.js`))?.[1];
}

/** Runs the cases with the runner's JSON reporter, and checks every test against its title. */
export function expectCases(folder, names, command, options) {
  const { outputOption = '--outputFile', failureOfFile = failureOfCase } = options;
  const report = join(folder, 'report.json');
  rmSync(report, { force: true });
  const { output } = run(folder, [...command, `${outputOption}=${report}`], options);
  expect(existsSync(report), output).toBe(true);
  expect(output).not.toMatch(/did not exit|failed to exit|close timed out/);
  if (!options.mayFailLate) expect(output).not.toMatch(/Unhandled (Error|Rejection)|DeprecationWarning/);
  const { testResults } = JSON.parse(readFileSync(report, 'utf8'));
  expect(testResults.map(({ name }) => basename(name).split('.')[0]).sort(), output).toEqual(
    names.map((name) => name.replace('@', '-')).sort(),
  );
  const wrong = testResults.flatMap(({ name, status, message, assertionResults }) => {
    const file = basename(name);
    const ofFile = failureOfFile(file);
    const hasFailingTest = assertionResults.some((result) => result.status === 'failed');
    const ofTests = assertionResults.flatMap((result) => {
      const [own, wanted] = result.title.split(' => ');
      const title = [...result.ancestorTitles, own].join(' > ');
      const expected = wanted === 'SKIPPED' ? 'skipped' : wanted ? 'failed' : 'passed';
      if (result.status !== expected)
        return `${file}, ${title}: ${result.status}, not ${expected}\n${result.failureMessages?.join('\n')}`;
      return expected === 'failed' ? violations(`${file}, ${title}`, wanted, result.failureMessages) : [];
    });
    if (ofFile)
      return [...ofTests, ...(status === 'failed' ? violations(file, ofFile, [message]) : [`${file} did not fail`])];
    const failedAsAFile = hasFailingTest
      ? message.includes('Test suite failed to run') || (command[0] === 'vitest' && message)
      : status !== 'passed';
    return failedAsAFile || !assertionResults.length ? [...ofTests, `${file} failed: ${message}`] : ofTests;
  });
  expect(wrong.slice(0, 4).join('\n\n')).toBe('');
}

export const COMMON_CASES = [
  'trust',
  'isolation',
  'retry',
  'late',
  'outside',
  'ambiguous',
  'resets',
  'unawaited',
  'dom@jsdom',
];

export const SOCKET_CASES = ['sockets', 'sockets@jsdom', 'socket-parity', 'socket-parity@jsdom'];
