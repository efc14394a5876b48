import {
  toHaveBeenCalledTimesWith,
  toHaveBeenCalledWithRequest,
  toHaveBeenCalledWithRequestsInOrder,
  toHaveBeenLastCalledWithRequest,
  toHaveBeenNthCalledWithRequest,
  toHaveNoUnmatchedCalls,
  toHaveReceivedMessage,
  toHaveUsedAllMocks,
} from '../../matchers/index.ts';
import type { ServerMatchers } from '../../matchers/types.ts';
import { serializer } from '../report/serializer.ts';
import { PLAIN, type Style, styleOf } from '../report/style.ts';

/** The part of `expect` that Vitest and Jest share. */
export interface Expect {
  extend(matchers: never): void;
  addSnapshotSerializer(serializer: never): void;
}

export function extendExpect(expect: Expect): void {
  expect.extend({
    toHaveBeenCalledTimesWith,
    toHaveBeenCalledWithRequest,
    toHaveBeenCalledWithRequestsInOrder,
    toHaveBeenLastCalledWithRequest,
    toHaveBeenNthCalledWithRequest,
    toHaveNoUnmatchedCalls,
    toHaveReceivedMessage,
    toHaveUsedAllMocks,
  } satisfies Record<keyof ServerMatchers<void>, unknown> as never);
  expect.addSnapshotSerializer(serializer as never);
}

/** An asymmetric matcher can tell the runner's colours without counting as an assertion. */
export function runnerStyle(expect: Expect | undefined): Style {
  const probe = (expect as { anything?(): { getMatcherContext?(): unknown } } | undefined)?.anything?.();
  return probe?.getMatcherContext ? styleOf(probe.getMatcherContext()) : PLAIN;
}
