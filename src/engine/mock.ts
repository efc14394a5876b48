import type { Site } from '../base/site.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import type { Replier } from '../reply/prepare.ts';
import type { MswHandler } from './types.ts';

export interface MockDefinition {
  readonly pattern: CompiledPattern;
  /** A mock with neither `reply` nor `handler` lets its requests reach the network. */
  readonly reply?: Replier | undefined;
  /** An msw handler does its own matching, so its `pattern` is used only in messages. */
  readonly handler?: MswHandler | undefined;
  times?: number | undefined;
  readonly name?: string | undefined;
  readonly site: Site;
  /** True for `{ contract: false }`: its calls are not validated against contracts. */
  readonly isExempt?: boolean | undefined;
  /** Where the mock comes from, if not from a line of code. For example, an entry of a recording. */
  readonly place?: string | undefined;
}

export interface Mock extends MockDefinition {
  /** Increases with each mock that a file declares, so it gives the order of declaration. */
  readonly id: number;
  /** For the mock of a `DropIn`, which makes the replies itself and counts the uses across tests. */
  readonly usage?: { readonly count: number; readonly isPending: boolean };
}

export function isPassthrough(mock: Mock): boolean {
  return !mock.reply && !mock.handler && !mock.usage;
}
