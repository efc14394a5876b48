import { ORIGIN } from './subjects.mjs';

const [work, subject] = JSON.parse(process.env.MEASURE);

const SETUP_FILES = {
  nearmiss: ['nearmiss/vitest'],
  'msw 2 set-up': ['./msw-2-setup.js'],
  'msw 3 set-up': ['./msw-3-setup.js'],
};

export default {
  test: {
    globals: true,
    // The page has the mocks' origin, so that no subject has a preflight to answer.
    ...(work === 'xhr' && { environment: 'jsdom', environmentOptions: { jsdom: { url: ORIGIN } } }),
    setupFiles: SETUP_FILES[subject] ?? [],
    execArgv: ['--expose-gc'],
    fileParallelism: false,
    // The measured code runs as plain modules, without Vite's indirection.
    server: { deps: { external: [/(works|client|subjects)\.mjs/] } },
  },
};
