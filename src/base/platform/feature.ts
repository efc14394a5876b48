import { platform } from '#platform';
import { host, requireInHost } from './host.ts';

/**
 * A feature's bundle is a function that takes the core's `platform`. If it created its own when it is loaded, it could
 * capture timers that a test has already faked.
 */
type Bundle<Feature> = ((lent: typeof platform) => Feature) & { made?: Feature };

/**
 * Who shares one instance of a feature:
 * - `worker`: all test files, and so its caches too.
 * - `file`: one test file.
 * - `sandbox`: one test file, in whose sandbox it runs. Jest's strict equality refuses objects from outside that.
 */
type Lifetime = 'worker' | 'file' | 'sandbox';

function make<Feature>(name: string, lifetime: Lifetime): Feature {
  const bundle = requireInHost<Bundle<Feature>>(name);
  if (lifetime === 'worker') {
    bundle.made ??= bundle(platform);
    return bundle.made;
  }
  if (lifetime === 'file' || host === globalThis) return bundle(platform);
  return new Function(`return ${bundle}`)()(platform);
}

/** Returns a function that loads a feature on its first call. `name` is one of the `FEATURES` in scripts/build.mjs. */
export function lazyFeature<Feature>(name: string, lifetime: Lifetime): () => Feature {
  let feature: Feature | undefined;
  return () => {
    feature ??= make<Feature>(name, lifetime);
    return feature;
  };
}
