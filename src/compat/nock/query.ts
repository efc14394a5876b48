import { platform } from '#platform';
import { builtin } from '../../base/platform/host.ts';
import { invalid, isRegExp, typeTag } from '../../base/validation.ts';
import { groupByName } from '../../request/headers.ts';
import { decodeField } from '../../request/url.ts';
import { isPlainRecord, mapLeaves } from './data.ts';
import type { InterceptorState, UserFunction } from './state.ts';

/** Reads a query or a form as Node's `querystring` does. */
export function parseForm(text: string): Record<string, unknown> {
  return builtin('node:querystring').parse(text);
}

/** Reads the argument of `query()`. With `isEncoded`, the names and values of an object are percent-encoded. */
export function readQuery(given: unknown, isEncoded: boolean): InterceptorState['query'] {
  if (given === true || typeof given === 'function') return given as true | UserFunction;
  const isText = typeof given === 'string' || typeTag(given) === 'URLSearchParams';
  const values = isText ? groupByName(new platform.web.URLSearchParams(String(given))) : given;
  if (!isPlainRecord(values))
    throw invalid('The argument of query()', 'true, an object, a string, a URLSearchParams or a function', given);
  const decodes = isEncoded && !isText;
  const asText = (leaf: unknown): unknown => {
    if (isRegExp(leaf) || Object(leaf) === leaf) return leaf;
    return decodes && typeof leaf === 'string' ? decodeField(leaf) : String(leaf ?? '');
  };
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [decodes ? decodeField(name) : name, mapLeaves(value, asText)]),
  );
}
