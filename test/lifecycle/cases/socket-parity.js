import { createServer } from 'node:http';
import { server } from 'nearmiss';
import { afterAll, beforeAll, describe, expect, test } from './runner.js';
import { mockScenario, playClient, playOnRealServer, SCENARIOS } from './socket-scenarios.js';
import ws from './ws.cjs';

const real = createServer().on('upgrade', playOnRealServer(ws.WebSocketServer));
beforeAll(() => new Promise((resolve) => real.listen(0, '127.0.0.1', resolve)));
afterAll(() => void real.close());

// Node 20 has no global WebSocket, and undici needs globals that a DOM lacks.
const clients = { ws: ws.WebSocket, global: globalThis.WebSocket, undici: !globalThis.document && ws.undici() };

describe.each(Object.keys(clients).filter((name) => clients[name]))('%s', (name) => {
  test.each(Object.keys(SCENARIOS).map((title, at) => [title, at]))('%s', async (title, at) => {
    const scenario = SCENARIOS[title];
    const expected = await playClient(clients[name], `ws://127.0.0.1:${real.address().port}/${at}`, scenario);
    expect(server.calls()).toEqual([]);
    mockScenario(server, '*/s', scenario);
    const port = (await server.listen()).replace('http', 'ws');
    for (const origin of ['ws://127.0.0.9:4010', 'wss://127.0.0.9:4010', port])
      expect(await playClient(clients[name], `${origin}/s`, scenario)).toEqual(expected);
  });
});
