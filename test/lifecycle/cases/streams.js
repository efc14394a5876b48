import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

// For a DOM: emulated, or a browser's.

test('fetch reads a stream event by event, and cancels it', async () => {
  server.sse('POST /chat');
  const controller = new AbortController();
  const reader = (await fetch(`${API}/chat`, { method: 'POST', signal: controller.signal })).body.getReader();
  const stream = await server.waitForStream();
  await stream.send('one');
  expect(new TextDecoder().decode((await reader.read()).value)).toBe('data: one\n\n');
  controller.abort();
  await stream.closed;
  expect(server).toHaveBeenCalledWithRequest({ path: '/chat', aborted: true });
});

test.each(['close', 'terminate', 'abort'])('XMLHttpRequest sees progress, and then %s', async (end) => {
  server.sse('/feed');
  const xhr = new XMLHttpRequest();
  const next = (type) => new Promise((resolve) => xhr.addEventListener(type, resolve));
  xhr.open('GET', `${API}/feed`);
  xhr.send();
  const [stream, progress] = [await server.waitForStream(), next('progress')];
  stream.send({ data: 1 });
  await progress;
  expect(xhr.responseText).toBe('data: 1\n\n');
  const ended = next({ close: 'load', terminate: 'error', abort: 'abort' }[end]);
  (end === 'abort' ? xhr : stream)[end]();
  await Promise.all([ended, stream.closed]);
  expect(server).toHaveBeenCalledWithRequest({ aborted: end === 'abort' });
});
