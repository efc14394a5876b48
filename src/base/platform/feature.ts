import { platform } from '#platform';
import { host, requireInHost } from './host.ts';

/** A feature's bundle is a function of our platform, whose timers were taken before a test could fake them. */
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

/** Gives the function that loads one of the `FEATURES` of scripts/build.mjs on first need. */
export function lazyFeature<Feature>(name: string, lifetime: Lifetime): () => Feature {
  let feature: Feature | undefined;
  return () => {
    feature ??= make<Feature>(name, lifetime);
    return feature;
  };
}
