import { ORIGIN } from './subjects.mjs';

const [work, subject] = JSON.parse(process.env.MEASURE);

export default {
  test: {
    globals: true,
    // The page has the mocks' origin, so that no subject has a preflight to answer.
    ...(work === 'xhr' && { environment: 'jsdom', environmentOptions: { jsdom: { url: ORIGIN } } }),
    setupFiles: { nearmiss: ['nearmiss/vitest'], 'msw 2 set-up': ['./msw-setup.js'] }[subject] ?? [],
    execArgv: ['--expose-gc'],
    fileParallelism: false,
    // The measured code runs as plain modules, without Vite's indirection.
    server: { deps: { external: [/(works|client|subjects)\.mjs/] } },
  },
};
