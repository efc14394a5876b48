/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

// Vitest runs these too. The other tests launch runners, or need packages that Jest's CommonJS loader cannot load.
const config: Config = {
  setupFiles: ['./dist/jest.cjs'],
  testMatch: [
    '**/{server,reports,websocket}/*.test.js',
    '**/sse/events.test.js',
    '**/patterns/{patterns,bodies,false-passes,schemas}.test.js',
    '**/clients/port.test.js',
    '**/contract/{messages,rules}.test.js',
    '**/recording/replay.test.js',
  ],
  roots: ['<rootDir>/test'],
  // ArkType is published only as ES modules.
  transform: { '/(test|arktype|arkregex|@ark)/.*\\.js$': './test/support/to-commonjs.cjs' },
  transformIgnorePatterns: ['/node_modules/(?!(arktype|arkregex|@ark)/)'],
  testTimeout: 60_000,
};

export default config;
