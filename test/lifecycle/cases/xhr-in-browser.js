import { server } from 'nearmiss';
import { expect, test } from 'vitest';
import { declareXhrRoutes, randomCalls, scenarios } from './xhr-scenarios.js';

// A frame has classes of its own, so its XMLHttpRequest is Chromium's. The dev server plays the routes.
const base = `${location.origin}/oracle/`;
const native = Object.assign(document.body.appendChild(document.createElement('iframe')).contentWindow, { base });
const ours = Object.assign(window, { base });

declareXhrRoutes(server);

test.each(Object.entries(scenarios))('%s', async (_, run) => {
  const real = await run(native);
  expect(server.calls()).toEqual([]);
  expect(await run(ours)).toEqual(real);
});

test('seeded sequences of calls', async () => {
  for (let seed = 1; seed <= 150; seed++)
    expect(await randomCalls(ours, seed)).toEqual(await randomCalls(native, seed));
});
