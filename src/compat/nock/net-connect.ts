import { isRegExp } from '../../base/validation.ts';
import type { HostRule } from '../../engine/drop-in.ts';
import type { Scope } from '../../engine/scope.ts';
import { testRegExp } from '../../pattern/compare.ts';

type HostTest = (host: string) => unknown;

function hostTest(matcher: unknown): HostTest {
  if (typeof matcher === 'function') return matcher as HostTest;
  const pattern = typeof matcher === 'string' ? new RegExp(matcher) : matcher;
  return (host) => !isRegExp(pattern) || testRegExp(pattern, host);
}

/** What `enableNetConnect` and `disableNetConnect` have said about the origins that have no interceptor. */
export class NetConnect {
  private allows: HostTest | undefined;
  /** What the file has allowed outside its tests. A teardown does not take that back. */
  private fileAllows: HostTest | undefined;

  get hasRule(): boolean {
    return Boolean(this.allows ?? this.fileAllows);
  }

  /** `host` is `host:port`. Undefined if the user has given no rule for it. */
  ruleFor(host: string): HostRule | undefined {
    if (this.allows) return this.allows(host) ? 'allowed' : 'refused';
    return this.fileAllows?.(host) ? 'allowed' : undefined;
  }

  /** Replaces the rule, from the test or the file that `scope` belongs to. Undefined is the rule after the import. */
  set(scope: Scope, allows: HostTest | undefined): void {
    this.allows = allows;
    if (!scope.parent || !allows) this.fileAllows = allows;
  }

  enable(scope: Scope, matcher: unknown): void {
    // In a teardown this means "undo disableNetConnect()". Opening the network would let every later stray request pass.
    if (matcher !== undefined || !scope.hooks.isTearingDown?.()) this.set(scope, hostTest(matcher));
    else this.allows = undefined;
  }
}
