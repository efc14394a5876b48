import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import withMock from 'nearmiss/compat/with-fetch-mock';
import { onBoth } from '../support/differential.js';
import { json, rejection, sleep } from '../support/helpers.js';

const require = createRequire(import.meta.url);
vi.stubGlobal('window', { Promise });
const original = require('with-fetch-mock');
vi.unstubAllGlobals();

const brief = (path, init) =>
  fetch(path, init).then(async (response) => `${response.status} ${await response.text()}`, String);

test.each([
  [
    'every form of mock',
    [
      201,
      'text',
      { status: 202, body: { a: 1 } },
      { id: 1 },
      { throws: new Error('down') },
      Promise.resolve(203),
      async () => sleep(5).then(() => 'late'),
    ],
  ],
  [
    'descriptions with other keys',
    [
      { status: 201, body: 'raw', sendAsJson: false },
      { status: 404, note: 'gone' },
      { id: 1, body: 'text' },
    ],
  ],
  ['the arguments of fetch', [(url, { method, body }) => [url, method, body]]],
])('as with-fetch-mock: %s', async (_, mocks) => {
  const scenario = async () => {
    const answers = [];
    for (const at of mocks.keys()) answers.push(await brief(`posts/${at}`, json(at)));
    return answers;
  };
  const [real, ours] = await onBoth(
    (run) => run(scenario, ...mocks),
    () => original,
    () => withMock,
  );
  expect(ours).toEqual(real);
});

test('waits for a request that the scenario did not await, then restores fetch', async () => {
  const before = fetch;
  await withMock(() => void setTimeout(() => fetch('/a', json({ a: 1 })), 20), 200);
  expect(fetch).toBe(before);
  expect(withMock).toHaveBeenCalledWithRequest({ path: '/a', body: { a: 1 } });
});

test('rejects with the error of the scenario or of a mock, and on an unused mock', async () => {
  const before = fetch;
  const error = new Error('mine');
  const fail = () => Promise.reject(error);
  expect(await rejection(withMock(fail, 200))).toBe(error);
  expect(await rejection(withMock(() => fetch('/a').catch(() => {}), fail))).toBe(error);
  expect((await rejection(withMock(() => {}, 200))).message).toContain('reply 1 was never used');
  expect(fetch).toBe(before);
});

test('require() gives the function, and factory takes a Promise class', () => {
  class Mine extends Promise {}
  const pending = require('nearmiss/compat/with-fetch-mock').factory({ Promise: Mine })(() => 1);
  expect(pending).toBeInstanceOf(Mine);
  return pending;
});

test.each([['é'], [{ a: 1 }], [204]])('the body of %j is a Node stream', async (mock) => {
  const scenario = async () => {
    const { body } = await fetch('/a');
    return [body instanceof Readable, String(Buffer.concat(await body.toArray()))];
  };
  const [real, ours] = await onBoth(
    (run) => run(scenario, mock),
    () => original,
    () => withMock,
  );
  expect(ours).toEqual(real);
});
