import { server } from 'nearmiss';
import { expect, test } from 'vitest';
import { needsUmbrella } from './weather.mjs';

test('advises an umbrella', async () => {
  server.replay({ ignore: ['timestamp'] });

  expect(await needsUmbrella('Bergen', process.env.WEATHER_KEY ?? 'any-key')).toBe(true);
  expect(server).toHaveBeenCalledWithRequest({ query: { city: 'Bergen' } });
});
