import { join } from 'node:path';
import { ROOT, stage } from '../../scripts/stage.mjs';
import { succeed, write } from '../lifecycle/cases.js';

// Node's own cache lists what has been loaded past the runner.
const SOURCE = `
const host = process.getBuiltinModule('node:vm').runInThisContext('process');
const { cache } = host.getBuiltinModule('node:module').createRequire(process.cwd() + '/');
const loaded = () => Object.keys(cache).flatMap((file) => /libraries.(\\w+)\\.cjs$/.exec(file)?.[1] ?? []);

test('each part is loaded by its first use', async () => {
  server.post('/orders', { body: { id: 1 } });
  await fetch('http://127.0.0.9/orders', { method: 'POST', body: '{"qty":2}' });
  expect(server).toHaveBeenCalledWithRequest({ body: { qty: 2 } });
  expect(loaded()).toEqual([]);
  server.websocket('/chat');
  expect(loaded()).toEqual(['websocket']);
  server.replay({ log: { entries: [] } });
  expect(loaded()).toEqual(['websocket', 'recording']);
  server.contract({ openapi: '3.1.0', paths: { '/orders': { post: {} } } });
  expect(loaded()).toEqual(['websocket', 'recording', 'contract']);
  await server.listen();
  expect(loaded()).toEqual(['websocket', 'recording', 'contract', 'connection']);
  server.sse('/feed');
  expect(loaded().at(-1)).toBe('sse');
  server.api();
  expect(loaded().at(-1)).toBe('api');
  await server.env();
  expect(loaded().at(-1)).toBe('parent');
  expect(server).toHaveBeenCalledWithRequest({ body: { '~standard': { version: 1, validate: (value) => ({ value }) } } });
  expect(loaded().at(-1)).toBe('schema');
  expect(loaded()).not.toContain('report');
  // Loading still works in a test that has stubbed the file system.
  const fs = process.getBuiltinModule('node:fs');
  const { readFileSync } = fs;
  const stub = () => '{}';
  fs.readFileSync = stub;
  expect(() => expect(server).toHaveBeenCalledWithRequest('/other')).toThrow('/orders');
  expect(fs.readFileSync).toBe(stub);
  fs.readFileSync = readFileSync;
  expect(loaded()).toContain('report');
});`;

test.each([
  ['vitest/vitest.mjs', "import { server } from 'nearmiss';"],
  ['jest/bin/jest.js', "const { server } = require('nearmiss');"],
])('a test loads no feature that it does not use: %s', (runner, imports) => {
  const folder = stage('loading');
  write(folder, {
    'package.json': { name: 'loading', jest: { setupFiles: ['nearmiss/jest'], transform: {} } },
    'vitest.config.mjs': "export default { test: { globals: true, setupFiles: ['nearmiss/vitest'] } };",
    'loading.test.js': imports + SOURCE,
  });
  expect(succeed(folder, [process.execPath, join(ROOT, 'node_modules', runner)])).toMatch(/Tests:? +1 passed/);
});
