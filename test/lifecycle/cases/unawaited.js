// The file => GET http://127.0.0.9:4010/forgotten
import { readFile } from 'node:fs/promises';
import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

test('the last test leaves a read running', () => {
  readFile('package.json')
    .then(() => fetch(`${API}/forgotten`))
    .catch(() => {});
  expect(server.calls()).toEqual([]);
});
