import { Patch } from '../../base/patch.ts';
import type { FindScope, Installed } from '../types.ts';
import { fetchThrough } from './fetch.ts';

/** A browser's beacon would pass us by, and happy-dom's would come with a preflight. jsdom has none. */
export function patchBeacon(find: FindScope): Installed[] {
  if (typeof document === 'undefined' || typeof globalThis.navigator?.sendBeacon !== 'function') return [];
  const patch = new Patch<Navigator['sendBeacon']>(
    navigator,
    'sendBeacon',
    (original) =>
      function sendBeacon(url, body) {
        const scope = find();
        if (!scope) return original.call(navigator, url, body);
        // Nobody hears the reply to a beacon. The scope keeps whatever must fail the test.
        fetchThrough(() => scope, url, { method: 'POST', body })
          .then((response) => response.body?.cancel())
          .catch(() => {});
        return true;
      },
  );
  return [patch];
}
