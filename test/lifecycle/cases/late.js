// The file => GET http://127.0.0.9:4010/late was sent by the test "the sender" after it had ended
import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

let release;
let late;

test('the sender', () => {
  late = new Promise((resolve) => {
    release = resolve;
  }).then(() => fetch(`${API}/late`));
  expect(server.calls()).toEqual([]);
});

test('the next test neither answers nor counts it', async () => {
  server.get('/late');
  release();
  await expect(late).rejects.toThrow('after it had ended');
  expect(server.calls()).toEqual([]);
});
