import { join } from 'node:path';
import { mutate } from '../support/mutations.js';

test('each thing that is broken in a valid call is named in the failure', async () => {
  expect(await mutate(join(import.meta.dirname, 'shop.yaml'))).toMatchInlineSnapshot(`
    {
      "caught": {
        "reply required": 9,
        "reply status": 4,
        "reply type": 16,
        "request required": 1,
        "request type": 5,
      },
      "operations": 4,
      "skipped": [],
      "survivors": [],
    }
  `);
});
