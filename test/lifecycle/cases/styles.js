import { server } from 'nearmiss';
import { API, beforeEach, expect, test } from './runner.js';

beforeEach(function (done) {
  this.status = 201;
  server.get('/x', this.status);
  done();
});

test('a done callback, and the shared this', function (done) {
  fetch(`${API}/x`).then(({ status }) => done(status === this.status ? undefined : new Error('not mocked')), done);
});

test('a generator => 1 request matched no mock', function* () {
  expect((yield fetch(`${API}/x`)).status).toBe(201);
  yield fetch(`${API}/stray`).catch(() => {});
});
