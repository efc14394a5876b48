// The file => was sent while 2 tests were running & from code that none of them started
import { server } from 'nearmiss';
import { API, describe, expect, sleep, test } from './runner.js';

// A queue that was started outside any test, so its jobs have no test's context.
const jobs = [];
const timer = setInterval(() => jobs.shift()?.(), 2).unref();
const queued = (path) => new Promise((resolve) => jobs.push(() => resolve(fetch(API + path))));

describe('two at a time', () => {
  let done;
  const finished = new Promise((resolve) => {
    done = resolve;
  });

  test.concurrent('the request is refused', async () => {
    server.get('/x');
    await sleep(10);
    await expect(queued('/x').finally(done)).rejects.toThrow('2 tests were running');
  });

  test.concurrent('the other test does not get it', async () => {
    server.get('/x');
    await finished;
    expect(server.calls()).toEqual([]);
  });
});

describe('one at a time', () => {
  test('the only running test gets it', async () => {
    server.get('/x', 201);
    expect((await queued('/x').finally(() => clearInterval(timer))).status).toBe(201);
  });
});
