import { createServer } from 'node:http';
import { server } from 'nearmiss';
import { expect, test } from './runner.js';

// Global fetch is a polyfill's, which sends what is not for the mocks.

test('a passthrough', async () => {
  server.passthrough('/real');
  const response = await fetch(`${process.env.REMOTE}/real`, {
    method: 'POST',
    headers: { 'x-token': 't' },
    body: 'sent',
  });
  expect(await response.json()).toMatchObject({ body: 'sent', token: 't' });
  expect(server).toHaveBeenCalledTimesWith(1, 'POST /real');
});

test('a port of this process', async () => {
  const own = createServer((_, response) => response.setHeader('access-control-allow-origin', '*').end('own'));
  await new Promise((resolve) => own.listen(0, '127.0.0.1', resolve));
  try {
    expect(await (await fetch(`http://127.0.0.1:${own.address().port}`)).text()).toBe('own');
  } finally {
    own.close().closeAllConnections();
  }
  expect(server.calls()).toEqual([]);
});

test('a passthrough of a Request, with the response in its call', async () => {
  server.passthrough('/real');
  const init = { method: 'POST', headers: { 'x-token': 't' }, body: 'é' };
  const response = await fetch(new Request(`${process.env.REMOTE}/real`, init));
  expect([response.status, response.headers.get('content-type')]).toEqual([200, 'application/json']);
  expect(await response.json()).toMatchObject({ method: 'POST', body: 'é', token: 't' });
  expect(server.lastCall().response.body).toMatchObject({ real: true });
});
