// @vitest-environment jsdom
import { once } from 'node:events';
import http from 'node:http';
import { JSDOM, VirtualConsole } from 'jsdom';
import { server } from 'nearmiss';
import { API } from '../support/helpers.js';
import { playXhrRoute } from '../support/xhr-oracle.js';
import { declareXhrRoutes, randomCalls, scenarios } from '../support/xhr-scenarios.js';

const oracle = http.createServer(playXhrRoute).listen(0, '127.0.0.1');
await once(oracle, 'listening');
const base = `http://127.0.0.1:${oracle.address().port}/`;
const native = Object.assign(new JSDOM('', { url: base, virtualConsole: new VirtualConsole() }).window, { base });
const ours = Object.assign(window, { base: `${API}/` });
afterAll(() => oracle.close().closeAllConnections());

declareXhrRoutes(server);

/** Where jsdom departs from the standard. The package tests hold all of these to Chromium. */
const JSDOM_DIFFERS = [
  /upload(?! that| with no)/, // It ends the upload only with the response's head.
  /timeout|abort on (the head|progress|load$)|used again/, // It keeps parts of a response that is over.
  /HEAD|breaks/, // It adds a progress event, and never ends a body that breaks off.
  /(xml|html) as 'blob'|xml-declared|headers of the response|forbidden|server asks/,
  /sending (bytes|URLSearchParams)/, // It calls them text/plain.
  /synchronous/, // It would block this process, and with it the server.
];

test.each(Object.entries(scenarios).filter(([name]) => !JSDOM_DIFFERS.some((kind) => kind.test(name))))(
  '%s',
  async (_, run) => {
    expect(await run(ours)).toEqual(await run(native));
  },
);

test('seeded sequences of calls, up to the first response', async () => {
  const start = (log) => log.slice(0, log.findIndex((line) => /^loadend|^load /.test(line)) + 1 || undefined);
  for (let seed = 1; seed <= 150; seed++)
    expect(start(await randomCalls(ours, seed))).toEqual(start(await randomCalls(native, seed)));
});
