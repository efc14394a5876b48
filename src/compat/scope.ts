import { runningTests } from '../engine/running-tests.ts';
import { Scope } from '../engine/scope.ts';
import type { RoutingRules } from '../engine/scope-options.ts';
import { compare } from '../pattern/compare.ts';
import type { Check, CompiledPattern } from '../pattern/compiled.ts';
import { refusal } from '../pattern/difference.ts';
import { WORDING } from '../report/wording.ts';
import type { Reading } from '../request/reading.ts';

function runningScope(): Scope | undefined {
  return runningTests.get()?.forRequest();
}

/**
 * Creates the scope of a drop-in, in which the first matching mock answers. If a test is running, unmatched calls are
 * added to its snapshot, but they do not fail it.
 */
export function dropInScope(rules: RoutingRules<Scope>): Scope {
  return new Scope(WORDING, {
    routing: { choose: ([first]) => first, ...rules },
    hooks: {
      onMiss: (miss) => void runningScope()?.misses.push(miss),
      onError(error) {
        const scope = runningScope();
        if (scope) scope.report(error);
        else console.error(error);
      },
    },
  });
}

export function addCheck(pattern: CompiledPattern, field: string, compare: Check['compare']): void {
  pattern.checks.push({ field, compare });
}

/** The original libraries accept any method name, so this does not check for typos. */
export function addMethod(pattern: CompiledPattern, method: string): void {
  const expected = method.toUpperCase();
  pattern.method = expected;
  addCheck(pattern, 'method', ({ wire }) => compare(expected, wire.method));
}

export function addPredicate(
  pattern: CompiledPattern,
  field: string,
  shown: unknown,
  test: (reading: Reading) => unknown,
): void {
  addCheck(pattern, field, (reading) => (test(reading) ? undefined : refusal(shown, 'It did not accept the request.')));
}
