import type { Scope } from './scope.ts';

const SCOPE = Symbol.for('nearmiss.scope');

/** Makes an object acceptable to the matchers, as in `expect(target).toHaveBeenCalledWithRequest(…)`. */
export function markAsSubject(target: object, scope: () => Scope): void {
  Object.defineProperty(target, SCOPE, { value: scope, configurable: true });
}

export function scopeOfSubject(value: unknown): Scope | undefined {
  const resolve: unknown = Object(value)[SCOPE];
  return typeof resolve === 'function' ? resolve() : undefined;
}

export function isSubject(value: unknown): boolean {
  return SCOPE in Object(value);
}
