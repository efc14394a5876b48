import { expect, test } from 'vitest';

test('the stub stays', async () => {
  expect(await globalThis.$fetch('/api/a')).toEqual({ from: 'the stub' });
});

test("the copy => The request for /api/a went to Nuxt's own fetch, where no mock can answer it. The code took fetch or $fetch before nearmiss was set up. List 'nearmiss/vitest' first in setupFiles, and do not set sequence.setupFiles to 'parallel'.", async () => {
  await globalThis.earlyCopy('/api/a?key=1').catch(() => {});
});
