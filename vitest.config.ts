import { defineConfig } from 'vitest/config';

// The tests import the built package by its name, as users do.
export default defineConfig({
  test: {
    globals: true,
    setupFiles: ['./dist/vitest.mjs'],
    include: ['test/*/*.test.js'],
    exclude: ['test/package/**'],
    server: { deps: { external: [/\/dist\/(?!vitest\.mjs)/] } },
    testTimeout: 60_000,
    // Vitest leaves one core free, but much of this suite only waits for child processes.
    maxWorkers: '100%',
  },
});
