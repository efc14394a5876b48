import { FeatureState } from '../engine/feature-state.ts';

export interface ListenPort {
  readonly url: Promise<string>;
  /** Set once the port is open. */
  number?: number;
}

/** The port that `listen()` has opened for a scope. */
export const listenPort: FeatureState<{ current?: ListenPort | undefined }> = new FeatureState('port', () => ({}));
