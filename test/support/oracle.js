import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';

/**
 * A plain server on two loopback ports, which plays the routes of a parity scenario and notes what it gets.
 * It speaks HTTP/1.1, or with `tls` the same over TLS, or with `h2c` HTTP/2.
 */
export async function startOracle(routesFor, { tls, h2c } = {}) {
  const received = [];
  const scheme = tls ? 'https' : 'http';
  const handle = async (request, response) => {
    const chunks = [];
    try {
      for await (const chunk of request) chunks.push(chunk);
    } catch {
      return;
    }
    if (request.aborted) return;
    const { method, headers, rawHeaders } = request;
    received.push({
      method,
      url: `${scheme}://${headers.host ?? headers[':authority']}${request.url}`,
      headers,
      rawHeaders,
      bytes: Buffer.concat(chunks),
    });
    const route = routesFor(origins[1])[request.url.split('?')[0]] ?? { status: 200 };
    if (route.error) return request.socket.resetAndDestroy();
    if (route.delay) return;
    response.statusCode = route.status;
    if (route.statusText) response.statusMessage = route.statusText;
    for (const header of Object.entries(route.headers ?? {})) response.setHeader(...header);
    if (route.trailers) {
      response.write(route.body);
      response.addTrailers(route.trailers);
      return response.end();
    }
    if (route.bodyError)
      return response.write(route.body, () => setTimeout(() => request.socket.resetAndDestroy(), 30));
    if (!route.bodyDelay) return response.end(route.body);
    response.flushHeaders();
    if (route.bodyDelay !== Infinity) setTimeout(() => response.end(route.body), route.bodyDelay);
  };
  const create = () =>
    h2c ? http2.createServer(handle) : tls ? https.createServer(tls, handle) : http.createServer(handle);
  const sockets = [];
  const servers = [0, 1].map(() =>
    create()
      .on('connection', (socket) => sockets.push(socket))
      .listen(0, '127.0.0.1'),
  );
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const origins = servers.map((server) => `${scheme}://127.0.0.1:${server.address().port}`);
  const stop = () => {
    for (const server of servers) server.close();
    for (const socket of sockets) socket.destroy();
  };
  return { origins, received, stop };
}

/** The routes with the second origin filled in. */
export const routesOf = (routes) => (other) =>
  Object.fromEntries(
    Object.entries(routes).map(([path, route]) => {
      const location = route.headers?.location?.replace('OTHER', other);
      return [path, location ? { ...route, headers: { location } } : route];
    }),
  );

const SENT = ['authorization', 'cookie', 'content-type', 'x-kept'];

/** What the oracle received and what nearmiss recorded, in one shape. */
export const comparable = (calls, names = SENT) =>
  calls.map(({ method, url, headers, bytes }) => ({
    method,
    url,
    headers: names.map((name) => headers[name]),
    body: Buffer.from(bytes).toString('hex'),
  }));

/** Names the two origins, so that results from different ports compare. */
export const anonymous = (value, [main, other]) =>
  JSON.parse(JSON.stringify(value).replaceAll(main, 'MAIN').replaceAll(other, 'OTHER'));
