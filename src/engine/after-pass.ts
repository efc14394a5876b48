import { FeatureState, type HasFeatures } from './feature-state.ts';

type Action = () => Promise<void>;

const actions = new FeatureState<Action[]>('after-pass', () => []);

/** Adds work that is done only if the test passes, such as saving a recording. */
export function afterPass(scope: HasFeatures, action: Action): void {
  actions.of(scope).push(action);
}

export function hasAfterPass(scope: HasFeatures): boolean {
  return Boolean(actions.find(scope)?.length);
}

/** Runs that work, and returns its errors. */
export async function runAfterPass(scope: HasFeatures): Promise<unknown[]> {
  const errors: unknown[] = [];
  for (const action of actions.find(scope)?.splice(0) ?? []) await action().catch((error) => errors.push(error));
  return errors;
}
