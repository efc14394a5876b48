import { fetch as expoFetch } from 'expo/fetch';
import { server } from 'nearmiss';

const URL = 'https://shop.test/orders';

describe.each([
  ['global fetch', (...args: Parameters<typeof expoFetch>) => fetch(...(args as Parameters<typeof fetch>))],
  ['expo/fetch', expoFetch],
])('%s', (_, send) => {
  test('a mocked request', async () => {
    server.post(URL, { status: 201, headers: { 'x-id': '7' }, body: { id: 7 } });
    const response = await send(URL, { method: 'POST', headers: { 'x-app': 'shop' }, body: '{"qty":2}' });
    expect([response.ok, response.status, response.url, response.headers.get('x-id')]).toEqual([true, 201, URL, '7']);
    expect([await response.clone().text(), await response.json()]).toStrictEqual(['{"id":7}', { id: 7 }]);
    expect(response.bodyUsed).toBe(true);
    expect(server).toHaveBeenCalledWithRequest({ headers: { 'x-app': 'shop' }, body: { qty: 2 } });
  });

  test('a streamed reply', async () => {
    async function* chunks() {
      yield 'a';
      yield 'b';
    }
    server.get(URL, () => ({ body: chunks() }));
    const reader = (await send(URL)).body?.getReader();
    expect(new TextDecoder().decode((await reader?.read())?.value)).toBe('a');
    await reader?.cancel();
  });

  test('an abort', async () => {
    server.get(URL, { delay: Infinity });
    const controller = new AbortController();
    const response = send(URL, { signal: controller.signal });
    await server.waitForCall(URL);
    controller.abort();
    await expect(response).rejects.toThrow(/abort/);
  });

  test('a swallowed stray request => matched no mock & GET https://shop.test/orders', async () => {
    await send(URL).catch(() => {});
  });

  test('a passthrough', async () => {
    server.passthrough('/real');
    // Nothing listens there, so the error shows that the request went out.
    await expect(send('http://127.0.0.9:4010/real')).rejects.toThrow('fetch failed');
    expect(server).toHaveBeenCalledTimesWith(1, '/real');
  });

  test('a negative assertion', async () => {
    server.configure({ onUnmatched: 'reject' });
    await send(URL).catch(() => {});
    expect(server).not.toHaveBeenCalledWithRequest('/other');
  });
});
