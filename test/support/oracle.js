import { once } from 'node:events';
import http from 'node:http';

/** A plain node:http server on two loopback ports, which plays the routes of a parity scenario and notes what it gets. */
export async function startOracle(routesFor, extraHeaders = {}) {
  const received = [];
  const handle = async (request, response) => {
    const chunks = [];
    for await (const chunk of request) chunks.push(chunk);
    const { method, headers } = request;
    if (method === 'OPTIONS') return response.writeHead(204, extraHeaders).end();
    received.push({ method, url: `http://${headers.host}${request.url}`, headers, bytes: Buffer.concat(chunks) });
    const route = routesFor(origins[1])[request.url.split('?')[0]];
    if (route.error) return request.socket.resetAndDestroy();
    if (route.delay) return;
    response.statusCode = route.status;
    if (route.statusText) response.statusMessage = route.statusText;
    for (const header of Object.entries({ ...extraHeaders, ...route.headers })) response.setHeader(...header);
    if (route.bodyError)
      return response.write(route.body, () => setTimeout(() => request.socket.resetAndDestroy(), 30));
    if (!route.bodyDelay) return response.end(route.body);
    response.flushHeaders();
    if (route.bodyDelay !== Infinity) setTimeout(() => response.end(route.body), route.bodyDelay);
  };
  const servers = [0, 1].map(() => http.createServer(handle).listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const origins = servers.map((server) => `http://127.0.0.1:${server.address().port}`);
  const stop = () => {
    for (const server of servers) server.close().closeAllConnections();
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
