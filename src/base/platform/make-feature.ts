import { host, requireInHost } from './host.ts';
import type { Platform } from './types.ts';

/**
 * A feature's bundle is a function that takes the core's `platform`. If it created its own when it is loaded, it could
 * capture timers that a test has already faked.
 */
type Bundle<Feature> = ((lent: Platform) => Feature) & { made?: Feature };

/**
 * Who shares one instance of a feature:
 * - `worker`: all test files, and so its caches too.
 * - `file`: one test file.
 * - `sandbox`: one test file, in whose sandbox it runs. Jest's strict equality refuses objects from outside that.
 */
export type Lifetime = 'worker' | 'file' | 'sandbox';

export function makeFeature<Feature>(name: string, lifetime: Lifetime, platform: Platform): Feature {
  const bundle = requireInHost<Bundle<Feature>>(name);
  if (lifetime === 'worker') {
    bundle.made ??= bundle(platform);
    return bundle.made;
  }
  if (lifetime === 'file' || host === globalThis) return bundle(platform);
  return new Function(`return ${bundle}`)()(platform);
}
