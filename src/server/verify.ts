import { VerificationError } from '../base/errors.ts';
import type { Scope } from '../engine/scope.ts';
import { messageOf, noteExplained, problemsOf } from '../report/problems.ts';
import { PLAIN } from '../report/style.ts';

export function verify(scope: Scope): void {
  const problems = problemsOf(scope, [], () => PLAIN);
  for (const problem of [...scope.errors, ...scope.misses, ...scope.requiredUnused()]) scope.acknowledged.add(problem);
  if (problems.length) noteExplained(scope.misses, String(messageOf(problems.at(-1))));
  if (problems.length === 1) throw problems[0];
  if (problems.length)
    throw new VerificationError(problems.map((problem) => String(messageOf(problem))).join('\n\n'), {
      cause: problems[0],
    });
}
