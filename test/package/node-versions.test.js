import { inject } from 'vitest';
import { ROOT } from '../../scripts/stage.mjs';
import { succeed } from '../lifecycle/cases.js';

// Parity is with the real fetch of each Node version.
test.each([20, 22, 24, 26].filter((major) => !process.versions.node.startsWith(`${major}.`)))(
  'the main suite on Node %i',
  (major) => {
    expect(
      succeed(ROOT, ['vitest', 'run', '--exclude', 'test/{lifecycle,manual,limits,layout}/**'], {
        node: inject('nodes')[major],
      }),
    ).toMatch(/Tests +\d+ passed/);
  },
);
