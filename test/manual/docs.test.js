import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from 'esbuild';
import { ROOT, stage } from '../../scripts/stage.mjs';
import { PATH, run, write } from '../lifecycle/cases.js';

const pages = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => /(?<!api-report)\.md$/.test(name))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');
const allBlocks = pages.flatMap((page) =>
  [...textOf(page).matchAll(/```([jt]s|jsonc)\n(.*?)```/gs)].map(([, language, code]) => ({ page, language, code })),
);
// On these pages, a block that starts with the name of a file is part of a project that another test runs.
const quotedFile = ({ page, code }) =>
  /(frameworks|recipes|recordings)\.md$/.test(page) && /^\/\/ (\S+\.\w+)\n/.exec(code)?.[1];
const blocks = allBlocks.filter((block) => block.language !== 'jsonc' && !quotedFile(block));
const env = { PATH };

const IN_SCOPE = `import { configure, createServer, defineField, server, UnmatchedRequestError } from 'nearmiss';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';`;

const RATES = {
  request: { method: 'GET', url: 'https://rates.test/EUR' },
  response: { status: 200, content: { mimeType: 'application/json', text: '{"USD":1.1}' } },
};

function asTestFile({ page, code }) {
  if (code.includes("from 'vitest'")) return code;
  if (/^\w*[tT]est(\.\w+)?\(/m.test(code)) return `${IN_SCOPE}\n${code}`;
  const imports = /^import .*\n/gm;
  return `${IN_SCOPE}\n${code.match(imports)?.join('') ?? ''}test('${page}', async () => {\n${code.replace(imports, '')}});`;
}

test("every example passes, with the README's config", () => {
  const folder = stage('docs');
  const configName = ({ code }) => /^\/\/ (\w+\.config\.\w+)/.exec(code)?.[1];
  const examples = blocks.filter((block) => !configName(block));
  write(folder, {
    'package.json': { name: 'docs' },
    'vitest/rates.har': { log: { entries: [RATES] } },
    ...Object.fromEntries(blocks.filter(configName).map((block) => [configName(block), block.code])),
    ...Object.fromEntries(examples.map((block, at) => [`vitest/${at}.test.ts`, asTestFile(block)])),
    'jest/readme.test.js': transformSync(examples[0].code.replace(/.*under Jest, leave this line out/, ''), {
      format: 'cjs',
    }).code,
  });
  expect(run(folder, ['vitest', 'run', 'vitest/'], { env }).output).toContain(
    `Test Files  ${examples.length} passed (${examples.length})`,
  );
  expect(run(folder, ['jest', 'jest/readme'], { env })).toMatchObject({ status: 0 });
});

test("the recipe for a component is the React example's, which the package tests run", () => {
  expect(textOf('examples/react/cart.test.jsx')).toContain(/```jsx\n(.+?)```/s.exec(textOf('docs/recipes.md'))[1]);
});

test('each config and recipe that names its file is that of a tested project', () => {
  const frameworks = readdirSync(join(ROOT, 'test/package/frameworks'));
  const projects = ['examples/weather', ...frameworks.map((name) => `test/package/frameworks/${name}`)];
  const unindented = (text) => text.replace(/^\s+/gm, '');
  const isTested = (block) => {
    const files = projects
      .map((project) => `${project}/${quotedFile(block)}`)
      .filter((file) => existsSync(join(ROOT, file)));
    return files.some((file) => unindented(textOf(file)).includes(unindented(block.code.replace(/.*\n/, ''))));
  };
  const quoted = allBlocks.filter(quotedFile);
  expect(quoted).not.toEqual([]);
  expect(quoted.filter((block) => !isTested(block))).toEqual([]);
});

test.each(pages)('the links of %s lead somewhere', (page) => {
  const targets = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});

test.each(pages)('the links of %s name headings that exist', (page) => {
  // As GitHub makes them.
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const anchorsOf = (file) => [...textOf(file).matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#([^)]+)\)/g)].filter(
    ([, file, anchor]) => !anchorsOf(file ? join(dirname(page), file) : page).includes(anchor),
  );
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the example with a recording passes with its service down', () => {
  expect(run(stage('weather', 'examples/weather'), ['vitest', 'run'], { env }).output).toContain('1 passed');
});
