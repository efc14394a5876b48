import { Patch } from '../../base/patch.ts';
import type { FindScope, Installed } from '../types.ts';
import { fetchThrough } from './fetch.ts';

/** A browser's `sendBeacon` does not use fetch, and happy-dom's sends a CORS preflight first. jsdom has none. */
export function patchBeacon(find: FindScope): Installed[] {
  if (typeof document === 'undefined' || typeof globalThis.navigator?.sendBeacon !== 'function') return [];
  const patch = new Patch<Navigator['sendBeacon']>(
    navigator,
    'sendBeacon',
    (original) =>
      function sendBeacon(url, body) {
        const scope = find();
        if (!scope) return original.call(navigator, url, body);
        // A beacon has no result. The scope has already kept any error that must fail the test.
        fetchThrough(() => scope, url, { method: 'POST', body })
          .then((response) => response.body?.cancel())
          .catch(() => {});
        return true;
      },
  );
  return [patch];
}
