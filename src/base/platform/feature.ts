import { platform } from '#platform';
import { type Lifetime, makeFeature } from './make-feature.ts';

/** Returns a function that loads a feature on its first call. `name` is one of the `FEATURES` in scripts/build.mjs. */
export function lazyFeature<Feature>(name: string, lifetime: Lifetime): () => Feature {
  let feature: Feature | undefined;
  return () => {
    feature ??= makeFeature<Feature>(name, lifetime, platform);
    return feature;
  };
}
