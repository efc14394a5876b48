import { execFile } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { promisify } from 'node:util';
import { childRequest, childStart } from './children.mjs';
import { BODY, POST, timed, timeRequests, undiciClient, viaFetch, viaHttp, viaXhr } from './client.mjs';
import { checking, firstCall, largeBody } from './contracts.mjs';
import { recording, replaying } from './recordings.mjs';
import { declareOn, ORIGIN, routesOf, subjects } from './subjects.mjs';

const ambient = async () => (await import('nearmiss')).server;

const requests = (send) => async (subject, count) => {
  const routes = routesOf(count);
  if (subject === 'a bare server') return timeRequests(send, await openPort(subject, routes), routes);
  await subjects[subject](routes);
  return timeRequests(send, ORIGIN, routes);
};

async function openPort(subject, routes) {
  if (subject === 'nearmiss') {
    const server = await ambient();
    for (const { path, id } of routes) server.post(path, { body: { id } });
    return server.listen();
  }
  const bare = http.createServer((request, response) => {
    const id = Number.parseInt(request.url.slice('/things'.length), 10);
    request
      .resume()
      .on('end', () => response.setHeader('content-type', 'application/json').end(JSON.stringify({ id })));
  });
  await once(bare.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${bare.address().port}`;
}

async function record(server, count) {
  server.post('*', 201);
  for (let at = 0; at < count; at++)
    await fetch(`${ORIGIN}/orders/${at}`, { ...POST, body: JSON.stringify({ sku: `A${at}`, qty: 2 }) });
}

async function timeOnce(run) {
  const start = performance.now();
  await run();
  return (performance.now() - start) * 1000;
}

const heap = () => {
  globalThis.gc();
  return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
};

/** Each gives one figure, in microseconds unless it says otherwise. */
export const works = {
  fetch: requests(viaFetch),
  async 'native fetch'(...args) {
    if (args[0] === 'nearmiss') (await ambient()).configure({ nativeFetch: true });
    // Not `viaFetch` itself, so that it gets the long warm-up of the clients with sockets.
    return requests((url) => viaFetch(url))(...args);
  },
  http: requests(viaHttp),
  undici: async (...args) => requests(await undiciClient())(...args),
  xhr: requests(viaXhr),
  port: async (subject, count) => timeRequests(viaHttp, await openPort(subject, routesOf(count)), routesOf(count)),
  async 'port from a child'(subject, count) {
    const program = `import { timeRequests, viaHttp } from './client.mjs'; import { routesOf } from './subjects.mjs';
      console.log(await timeRequests(viaHttp, '${await openPort(subject, routesOf(count))}', routesOf(${count})));`;
    return Number((await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program])).stdout);
  },
  'child start': childStart,
  'child request': childRequest,
  async declare(subject, count) {
    const routes = routesOf(count);
    const target = subject === 'nearmiss' ? await ambient() : (await import('fetch-mock')).default;
    const reset = subject === 'nearmiss' ? target.reset : () => target.removeRoutes().clearHistory();
    return timed(() => {
      declareOn[subject](target, routes);
      reset();
    });
  },
  async 'passing scan'(_, count, expect) {
    const server = await ambient();
    await record(server, count);
    return timed(() => expect(server).toHaveBeenCalledTimesWith(1, { method: 'POST', body: { sku: 'A7', qty: 2 } }));
  },
  async 'failing matcher'(_, count, expect) {
    const server = await ambient();
    await record(server, count);
    const fail = () => expect(server).toHaveBeenCalledWithRequest({ method: 'POST', body: { sku: 'A7', qty: 3 } });
    return timed(() => expect(fail).toThrow(/Closest is call 8(.*\n){1,98}.*$/));
  },
  async 'bytes a call'(subject, count) {
    await subjects[subject](routesOf(1));
    const before = heap();
    for (let at = 0; at < count; at++) await viaFetch(`${ORIGIN}/things0/all?n=${at}`);
    return (heap() - before) / count - BODY.length;
  },
  calls: async (_, count) => timeOnce(async () => record(await ambient(), count)),
  async 'once-mocks'(_, count) {
    const server = await ambient();
    return timeOnce(async () => {
      for (let at = 0; at < count; at++) server.once('/queue', { body: { id: at } });
      for (let at = 0; at < count; at++)
        if ((await viaFetch(`${ORIGIN}/queue`)).id !== at) throw new Error('Out of order.');
    });
  },
  async waits(_, count) {
    const server = await ambient();
    return timed(async () => {
      server.post('*');
      for (let id = 0; id < count; id++) {
        await fetch(ORIGIN, { ...POST, body: JSON.stringify({ kind: 'order', id }) });
        await server.waitForCall({ body: { kind: 'order', id } });
      }
      server.reset();
    });
  },
  async 'in order'(_, count, expect) {
    const server = await ambient();
    const patterns = Array.from({ length: count }, (_, id) => ({ mock: `mock ${id}` }));
    for (const [id, { mock }] of patterns.entries())
      await server.get(`/${id}`, 200, { name: mock }).fetch(`${ORIGIN}/${id}`);
    return timed(() => expect(server).toHaveBeenCalledWithRequestsInOrder(patterns));
  },
  async misses(_, count, expect) {
    const { createServer } = await import('nearmiss');
    return timed(async () => {
      const api = createServer();
      for (let id = 0; id < count; id++) api.get(`/mocked/${id}`);
      for (let id = 0; id < count; id++) await api.fetch(`${ORIGIN}/other/${id}`).catch(({ message }) => message);
      expect(api.verify).toThrow('requests matched no mock');
    });
  },
  async replayed(subject, count) {
    const routes = routesOf(count);
    await replaying(subject, routes)();
    return timeRequests(viaFetch, ORIGIN, routes);
  },
  async 'replayed with masks'(subject, count) {
    const routes = routesOf(count);
    await replaying(subject, routes, '?api_key=%3Cmasked%3E')();
    return timeRequests((url) => viaFetch(`${url}?api_key=dummy`), ORIGIN, routes);
  },
  saving: async (_, count) => timeOnce(await recording(count, false)),
  'saving secrets': async (_, count) => timeOnce(await recording(count, true)),
  async loading(subject, count) {
    const load = replaying(subject, routesOf(count));
    (await ambient()).replay({ log: { entries: [] } });
    return timeOnce(load);
  },
  checked: async (subject, count) => timeRequests(await checking(subject, routesOf(count)), ORIGIN, routesOf(count)),
  'first checked call': (subject) => timeOnce(firstCall(subject)),
  'unique items': async (_, count) => timed(await largeBody('uniqueItems', count)),
  'recursive union': async (_, count) => timed(await largeBody('recursive union', count)),
  async events(subject, count) {
    const sendAll = (stream) => {
      for (let id = 0; id < count; id++) stream.send({ data: { id } });
      stream.close();
    };
    if (subject === 'nearmiss') (await ambient()).sse(`${ORIGIN}/feed`, sendAll);
    else {
      // msw refuses sse() where this global is missing, although fetch does not need it.
      globalThis.EventSource ??= class {};
      const [{ sse }, { setupServer }] = [await import('msw'), await import('msw/node')];
      setupServer(sse(`${ORIGIN}/feed`, ({ client }) => sendAll(client))).listen();
    }
    return timed(async () => {
      const response = await fetch(`${ORIGIN}/feed`, { headers: { accept: 'text/event-stream' } });
      let text = '';
      for await (const chunk of response.body) text += Buffer.from(chunk);
      if (text.split('\n\n').length !== count + 1) throw new Error('Events were lost.');
    });
  },
  async messages(_, count) {
    const server = await ambient();
    const { WebSocket } = await import('ws');
    server.websocket('*');
    return timed(async () => {
      const client = new WebSocket(ORIGIN);
      await new Promise((resolve) => client.once('open', resolve));
      const socket = await server.waitForSocket();
      for (let id = 0; id < count; id++) client.send(`{"id":${id}}`);
      for (let id = 0; id < count; id++) await socket.waitForMessage({ id }, { timeout: 60_000 });
      client.close();
      await socket.closed;
      server.resetCalls();
    });
  },
  async 'body items'(_, count, expect) {
    const server = await ambient();
    const body = Array.from({ length: count }, (_, id) => ({ id, text: 'a'.repeat(80) }));
    const init = { ...POST, body: JSON.stringify(body) };
    return timed(async () => {
      await server.post('*').fetch(ORIGIN, init);
      expect(server).toHaveBeenCalledWithRequest({ body });
      server.reset();
    });
  },
};
