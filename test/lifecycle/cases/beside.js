import { server } from 'nearmiss';
import { clients } from './clients.js';
import { answers, name, REMOTE } from './other.js';
import { describe, expect, test } from './runner.js';

// The other mock answers /theirs, and lets the rest through.

describe.each(Object.keys(clients))('%s', (client) => {
  const send = clients[client];

  if (answers.includes(client)) {
    test.each([1, 2])('an untouched test passes (%i)', async () => {
      for (const body of [undefined, 'sent']) expect(await send(`${REMOTE}/theirs`, body)).toBe('theirs');
    });

    test('the other mock is first, also where all else may pass through', async () => {
      server.configure({ onUnmatched: 'passthrough' });
      expect(await send(`${REMOTE}/theirs`)).toBe('theirs');
    });

    test(`its call cannot be denied => cannot confirm that no matching call was made & ${name}`, async () => {
      await send(`${REMOTE}/theirs`);
      expect(server).not.toHaveBeenCalledWithRequest('/theirs');
    });

    test(`a failure names it => No calls were made & ${name}`, async () => {
      await send(`${REMOTE}/theirs`);
      expect(server).toHaveBeenCalledWithRequest('/theirs');
    });
  }

  test.each([1, 2])('what it lets through comes to us (%i)', async (round) => {
    server.mock('/ours', ({ text }) => `ours ${round} ${text}`);
    for (const body of ['a', 'b']) expect(await send(`${REMOTE}/ours`, body)).toBe(`ours ${round} ${body}`);
    expect(server).toHaveBeenCalledTimesWith(2, 'POST /ours');
  });

  if (!/https|http2/.test(client))
    test('and from us to the network, where a passthrough names it', async () => {
      server.passthrough('/real');
      expect(await send(`${process.env.OPEN_REMOTE}/real`, 'sent')).toContain('"body":"sent"');
      expect(server).toHaveBeenCalledTimesWith(1, 'POST /real');
    });
});
