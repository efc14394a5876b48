import { UsageError } from '../base/errors.ts';
import type { Site } from '../base/site.ts';
import { invalid, knownKeys, wholeNumber } from '../base/validation.ts';
import { compilePattern } from '../pattern/compile.ts';
import type { Replier } from '../reply/prepare.ts';
import type { Mock } from './mock.ts';
import type { Scope } from './scope.ts';

export interface Declaration {
  readonly pattern: unknown;
  /** Undefined lets the requests reach the network. */
  readonly reply: Replier | undefined;
  readonly options?: unknown;
  readonly method?: string | undefined;
  readonly once?: boolean;
  readonly site: Site;
}

const NO_OPTIONS: Record<string, unknown> = {};

/** Validates the whole declaration before anything is added. */
export function declareMock(scope: Scope, { pattern, reply, options, method, once, site }: Declaration): Mock {
  const { times, name, contract } =
    options === undefined ? NO_OPTIONS : knownKeys('options of the mock', options, ['times', 'name', 'contract']);
  if (once && times !== undefined)
    throw new UsageError('once() answers exactly one request. To answer more, use mock(pattern, reply, { times }).');
  if (name !== undefined && (typeof name !== 'string' || !name))
    throw invalid('The name of a mock', 'a non-empty string', name);
  if (contract !== undefined && typeof contract !== 'boolean') throw invalid('"contract"', 'true or false', contract);
  return scope.add({
    pattern: compilePattern(
      pattern,
      { hasBaseUrl: scope.option('baseUrl') !== undefined, operations: scope.operations },
      method,
    ),
    reply,
    times: once ? 1 : times === undefined ? undefined : wholeNumber('"times" (leave it out for no limit)', times, 1),
    name,
    site,
    isExempt: contract === false,
  });
}
