import { createServer, server } from 'nearmiss';
import { API, messageOf, rejection } from '../support/helpers.js';

// No public API sets routing rules, so these tests reach the scopes as the matchers do.
const scopeOf = (subject) => subject[Symbol.for('nearmiss.scope')]();

function createDropIn() {
  const dropIn = createServer();
  scopeOf(dropIn).routing = {
    fallThrough: () => scopeOf(server),
    errorForMiss: ({ call }) => new Error(`No interceptor for ${call.wire.url}`),
  };
  return dropIn;
}

test("a drop-in that falls through answers first, and all of its calls are the test's", async () => {
  const dropIn = createDropIn().once('/a', 'drop-in');
  server.get('/a', 'server');
  for (const expected of ['drop-in', 'server']) expect(await (await dropIn.fetch(`${API}/a`)).text()).toBe(expected);
  expect(server).toHaveBeenCalledTimesWith(2, '/a');
  expect(dropIn.done()).toBe(true);
});

test("its miss gives the client the drop-in's error, and fails the test with the drop-in's closest mock", async () => {
  const dropIn = createDropIn().get('/users', 'drop-in');
  expect((await rejection(dropIn.fetch(`${API}/user`))).message).toBe(`No interceptor for ${API}/user`);
  expect(messageOf(server.verify)).toMatch(/1 request matched no mock.*GET \/users/s);
  server.reset();
});

test('onUnmatched can tolerate that miss', async () => {
  server.configure({ onUnmatched: 'reject' });
  expect((await rejection(createDropIn().fetch(API))).message).toBe(`No interceptor for ${API}/`);
  expect(server.verify).not.toThrow();
});
