import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import {
  COMMON_CASES,
  expectCases,
  SOCKET_CASES,
  succeed,
  supportSource,
  write,
  writeCases,
} from '../lifecycle/cases.js';
import { checkTypes, createProject, heapGrowth } from './project.js';

// docs/compatibility.md states this table.
const PROJECTS = [
  { vitest: '2.1', node: 20, msw: 2, typescript: '5.9', jsdom: 26, modes: ['forks'] },
  { vitest: '3.2', node: 20, msw: 2, typescript: '5.9', jsdom: 26, modes: ['forks', 'threads, not isolated'] },
  {
    vitest: '4',
    node: 22,
    msw: 3,
    typescript: '6.0',
    jsdom: 26,
    pnpm: true,
    modes: ['threads', 'vmThreads', 'forks, not isolated'],
    browser: true,
  },
  { vitest: '5', node: 24, msw: 2, typescript: '7', jsdom: 'latest', modes: ['forks', 'vmThreads'], browser: true },
];

function chromium() {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const path = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!path) throw new Error('Install Chromium, or set CHROMIUM_PATH.');
  return path;
}

describe.each(PROJECTS)(
  'Vitest $vitest, Node $node, msw $msw',
  ({ vitest, node, msw, typescript, jsdom, pnpm, modes, browser }) => {
    let project;
    const configure = (test) =>
      write(project.folder, {
        'vitest.config.mjs': `export default ${JSON.stringify({ test: { dir: 'cases', ...test } })};`,
      });
    const command = ['vitest', 'run', '--reporter=json'];

    beforeAll(() => {
      const packages = [
        `vitest@${vitest}`,
        `msw@${msw}`,
        `typescript@${typescript}`,
        `jsdom@${jsdom}`,
        `@types/node@${node}`,
        'happy-dom',
        'axios',
        `undici@${node === 20 ? 6 : 8}`,
        'graphql@16',
        'ws',
      ];
      const forBrowser = browser ? [`@vitest/browser-playwright@${vitest}`, 'playwright'] : [];
      project = createProject(`vitest-${vitest}`, {
        node,
        pnpm,
        type: 'module',
        packages: [...packages, ...forBrowser],
      });
    });

    test.each(modes)('%s', (mode) => {
      const [pool, notIsolated] = mode.split(', ');
      const names = [...COMMON_CASES, 'dom@happy-dom', 'fixture', 'msw', 'vitest-features'];
      // The WebSocket of the latest jsdom works only in a vm pool, with or without us.
      if (mode === (jsdom === 'latest' ? 'vmThreads' : modes[0])) names.push(...SOCKET_CASES, 'socket-links');
      writeCases(project.folder, names, { runner: 'vitest', msw });
      configure({
        setupFiles: ['./cases/early.cjs', 'nearmiss/vitest'],
        maxConcurrency: 200,
        pool,
        isolate: !notIsolated,
        fileParallelism: !notIsolated,
      });
      expectCases(project.folder, names, command, {
        ...project.options,
        env: { VITEST_VERSION: vitest === '4' ? '4.1' : vitest },
      });
    });

    test(`types under TypeScript ${typescript}, with Jest absent`, () => {
      expect(existsSync(join(project.folder, 'node_modules/jest'))).toBe(false);
      const header = `import { expect, test as base } from 'vitest';
      import { fixtures, test } from 'nearmiss/vitest';
      test('a', ({ server }) => expect.poll(() => server).toHaveUsedAllMocks());
      base.extend<{ server: import('nearmiss').Server }>(fixtures)('a', ({ server }) => expect.soft(server).toHaveUsedAllMocks());
      import { http as mswHttp } from 'msw';
      import { setupServer } from 'msw/node';
      server.use(mswHttp.get('/a', () => {})).configure({ msw: setupServer() });`;
      checkTypes(project, { header });
      checkTypes(project, {
        types: ['node', 'vitest/globals'],
        compilerOptions: { module: 'preserve', lib: ['es2022'] },
      });
    });

    test('with isolation off, a setup file that imports ours covers every file', () => {
      const names = ['trust', 'isolation', 'resets', 'outside'];
      writeCases(project.folder, names, { runner: 'vitest' });
      write(project.folder, { 'cases/setup.js': "import 'nearmiss/vitest';" });
      const setupFiles = ['./cases/early.cjs', './cases/setup.js'];
      configure({ setupFiles, maxConcurrency: 200, isolate: false, fileParallelism: false });
      expectCases(project.folder, names, command, project.options);
    });

    test.runIf(vitest === '4')('the heap levels off over 200 files in one worker', () => {
      configure({
        dir: 'heap',
        setupFiles: ['nearmiss/vitest'],
        isolate: false,
        fileParallelism: false,
        execArgv: ['--expose-gc'],
        globals: true,
      });
      expect(
        heapGrowth(project, "import { server } from 'nearmiss';", ['vitest', 'run', '--reporter=verbose']),
      ).toBeLessThan(15);
    });

    test.runIf(browser)('browser mode in Chromium', () => {
      const args = [
        '--disable-gpu',
        '--disable-quic',
        '--no-first-run',
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
      ];
      const names = ['browser', 'xhr-in-browser', 'sockets-in-browser', 'streams'];
      writeCases(project.folder, names, { runner: 'vitest' });
      write(project.folder, {
        ...Object.fromEntries(
          ['routes', 'oracle', 'scenarios'].map((name) => [`cases/xhr-${name}.js`, supportSource(`xhr-${name}.js`)]),
        ),
        'public/hello.txt': 'hello',
        'vitest.config.mjs': `import { playwright } from '@vitest/browser-playwright';
        import { playXhrRoute } from './cases/xhr-oracle.js';
        import { playOnRealServer } from './cases/socket-scenarios.js';
        import { WebSocketServer } from 'ws';
        function configureServer({ middlewares, httpServer }) {
          middlewares.use('/oracle', playXhrRoute);
          httpServer?.on('upgrade', (request, ...rest) => request.url.startsWith('/real/') && playOnRealServer(WebSocketServer)(request, ...rest));
        }
        const plugins = [{ name: 'oracle', configureServer }];
        const provider = playwright(${JSON.stringify({ launchOptions: { executablePath: chromium(), args } })});
        const browser = { enabled: true, headless: true, screenshotFailures: false, provider, instances: [{ browser: 'chromium' }] };
        export default { plugins, test: { dir: 'cases', setupFiles: ['nearmiss/vitest'], browser } };`,
      });
      succeed(project.folder, ['msw', 'init', 'public', '--no-save'], project.options);
      expectCases(project.folder, names, command, project.options);
    });
  },
);
