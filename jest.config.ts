/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

// test/both runs under Vitest too.
const config: Config = {
  setupFiles: ['./dist/jest.cjs'],
  testMatch: ['<rootDir>/test/both/**/*.test.js'],
  roots: ['<rootDir>/test/both'],
  transform: { '/test/.*\\.js$': './test/support/to-commonjs.cjs' },
  testTimeout: 60_000,
};

export default config;
