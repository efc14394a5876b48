const [, subject] = JSON.parse(process.env.MEASURE);

export default {
  test: {
    globals: true,
    setupFiles: { nearmiss: ['nearmiss/vitest'], 'msw 2 set-up': ['./msw-setup.js'] }[subject] ?? [],
    execArgv: ['--expose-gc'],
    fileParallelism: false,
    // The measured code runs as plain modules, without Vite's indirection.
    server: { deps: { external: [/(works|client|subjects)\.mjs/] } },
  },
};
