import { FeatureState } from '../../engine/feature-state.ts';
import type { Scope } from '../../engine/scope.ts';

export interface LinkState<Listener> {
  /** Only a file or a `createServer()` has one. */
  listener?: Listener | undefined;
  token?: string | undefined;
}

export const links: FeatureState<LinkState<{ catchUp(): Promise<void> }>> = new FeatureState('link', () => ({}));

/** Reads the last messages of the file's children, which may fail the test. Undefined if the file has not called `env()`. */
export function awaitChildren(scope: Scope): Promise<void> | undefined {
  return links.find(scope.parent ?? scope)?.listener?.catchUp();
}
