import type { Site } from '../base/site.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import type { Replier } from '../reply/prepare.ts';
import type { MswHandler } from './types.ts';

export interface MockDefinition {
  readonly pattern: CompiledPattern;
  /** A mock with neither `reply` nor `handler` lets its requests reach the network. */
  readonly reply?: Replier | undefined;
  /** An msw handler does its own matching, so its `pattern` serves messages only. */
  readonly handler?: MswHandler | undefined;
  times?: number | undefined;
  readonly name?: string | undefined;
  readonly site: Site;
  /** Whether its calls are held to no contract. */
  readonly isExempt?: boolean | undefined;
  /** Where it comes from, if that is no line of code. */
  readonly place?: string | undefined;
}

export interface Mock extends MockDefinition {
  /** Rises with each declaration in a file. */
  readonly id: number;
}

export function isPassthrough(mock: Mock): boolean {
  return !mock.reply && !mock.handler;
}
