import { createServer } from 'nearmiss';
import { assertions, strays } from '../support/blame-table.js';
import { messageOf, recorded } from '../support/helpers.js';

const firstField = (message) => /✗ (\w+)/.exec(message)?.[1];

// The one to blame stands first and then last, so that its place cannot decide.

test.each(assertions)(
  'an assertion leads with the call and the field: $name',
  async ({ pattern, blamed, field, others }) => {
    for (const requests of [
      [blamed, ...others],
      [...others, blamed],
    ]) {
      const api = await recorded(...requests);
      const message = messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern));
      expect([Number(/Closest is call (\d+)/.exec(message)[1]), firstField(message)]).toEqual([
        requests.indexOf(blamed) + 1,
        field,
      ]);
    }
  },
);

test.each(strays)(
  'a stray leads with the mock and the field: $name',
  async ({ request, blamed, line, field, others }) => {
    for (const patterns of [
      [blamed, ...others],
      [...others, blamed],
    ]) {
      const api = patterns.reduce((server, pattern) => server.mock(pattern), createServer());
      await api.fetch(...[request].flat()).catch(() => {});
      const message = messageOf(api.verify);
      expect([/Closest mock: (.*), declared/.exec(message)[1], firstField(message)]).toEqual([line, field]);
    }
  },
);
