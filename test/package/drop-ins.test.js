import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/stage.mjs';
import { run, succeed, supportSource, write } from '../lifecycle/cases.js';
import { createProject } from './project.js';

let project;
beforeAll(() => {
  const wrappers = ['@fetch-mock/vitest', '@fetch-mock/jest', 'fetch-mock-jest', 'node-fetch@2'];
  project = createProject('drop-ins', { node: 20, packages: ['vitest@4', 'jest@30', 'msw@1', ...wrappers] });
});

/** The config that the migration page gives for a wrapper. */
function configFor(wrapper) {
  const page = readFileSync(join(ROOT, 'docs/migration.md'), 'utf8');
  return page
    .split('```')
    .find((block) => block.includes(`, for ${wrapper}\n`))
    .replace(/^\w+\n/, '');
}

const SUBJECT = `
  fetchMock.post('https://a.test/orders', { id: 7 });
  const response = await fetch('https://a.test/orders', { method: 'POST', body: '{"qty":2}' });
  expect(await response.json()).toEqual({ id: 7 });
  expect(fetchMock).toHavePosted('https://a.test/orders', { body: { qty: 2 } });
  expect(fetchMock).not.toHaveFetched('https://a.test/other');
  expect(fetchMock).toBeDone();
  // The original is no subject of this matcher, so it shows that the alias was used.
  expect(fetchMock).toHaveBeenCalledWithRequest({ body: { qty: 2 } });
  fetchMock.mockClear();
  expect(fetchMock).toHaveFetchedTimes(0);`;

test('@fetch-mock/vitest, which needs to be inlined', () => {
  const config = configFor('@fetch-mock/vitest');
  const command = ['vitest', 'run', 'wrapper.test.mjs'];
  write(project.folder, {
    'vitest.config.mjs': config,
    'wrapper.test.mjs': `import fetchMock from '@fetch-mock/vitest';
      import { expect, test } from 'vitest';
      test('runs', async () => { fetchMock.mockGlobal(); ${SUBJECT} });`,
  });
  expect(succeed(project.folder, command, project.options)).toContain('1 passed');
  write(project.folder, { 'vitest.config.mjs': config.replace(/^.*inline.*$/m, '') });
  expect(run(project.folder, command, project.options).output).toContain('1 failed');
});

test.each([
  ['@fetch-mock/jest', "require('@fetch-mock/jest').default.mockGlobal()", ''],
  [
    'fetch-mock-jest',
    "require('fetch-mock-jest')",
    `const sandbox = fetchMock.sandbox().get('/a', 201);
    await sandbox('/a');
    expect(sandbox).toHaveBeenCalledTimes(1);
    expect(sandbox).toHaveLastGot('/a');`,
  ],
])('%s', (wrapper, load, more) => {
  write(project.folder, {
    'jest.config.js': configFor(wrapper),
    'wrapper.test.js': `const fetchMock = ${load}; test('runs', async () => { ${SUBJECT} ${more} });`,
  });
  expect(succeed(project.folder, ['jest', 'wrapper.test.js'], project.options)).toContain('1 passed');
});

describe.each([[[]], [['nearmiss/vitest']]])('/legacy on msw 1, with the setup files %j', (setupFiles) => {
  test.each(['msw.listen(quiet); await mock.activate();', 'await mock.activate(); msw.listen(quiet);'])(
    '%s',
    (start) => {
      write(project.folder, {
        'vitest.config.mjs': `export default ${JSON.stringify({ test: { setupFiles } })};`,
        'remote.mjs': supportSource('remote.js'),
        'legacy.test.mjs': `import { get } from 'node:http';
        import { text } from 'node:stream/consumers';
        import { rest } from 'msw';
        import { setupServer } from 'msw/node';
        import { createFetchMock } from 'nearmiss/compat/msw-fetch-mock/legacy';
        import { expect, test } from 'vitest';
        import { startRemote } from './remote.mjs';
        test('runs', async () => {
          const remote = await startRemote();
          const handler = (path, body) => rest.get(remote.url + path, (_, res, ctx) => res(ctx.text(body)));
          const [msw, quiet] = [setupServer(handler('/a', 'initial')), { onUnhandledRequest: 'bypass' }];
          const mock = createFetchMock(rest, msw);
          ${start}
          const on = (path, more) => mock.get(remote.url).intercept({ path, ...more });
          const ask = (path, init) => fetch(remote.url + path, init).then((response) => response.text(), () => 'rejected');
          on('/a').reply(200, 1).times(2);
          on('/b', { method: 'POST', body: 'é' }).reply(200, ({ body }) => body);
          on('/c').reply(200, 3).intercept({ path: '/d' }).replyWithError().intercept({ path: '/e' }).reply(204);
          msw.use(handler('/c', 'later'));
          const answers = [await text(await new Promise((resolve) => get(remote.url + '/a', resolve)))];
          for (const path of ['/a', '/a', '/c', '/d', '/e', '/stray']) answers.push(await ask(path));
          answers.push(await ask('/b', { method: 'POST', body: 'é' }));
          expect(answers).toEqual(['1', '1', 'initial', 'later', 'rejected', '', 'rejected', '"é"']);
          expect([mock.calls.length, await remote.connections()]).toEqual([5, 0]);
          mock.enableNetConnect();
          expect(await ask('/stray')).toContain('"real":true');
          await remote.stop();
        });`,
      });
      expect(succeed(project.folder, ['vitest', 'run', 'legacy'], project.options)).toContain('1 passed');
    },
  );
});
