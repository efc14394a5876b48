import { platform } from '#platform';
import { builtin } from '../../base/platform/host.ts';
import { isRecord } from '../../base/validation.ts';
import { compare } from '../../pattern/compare.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { emptyPattern } from '../../pattern/compiled.ts';
import { branch, type Difference, leaf } from '../../pattern/difference.ts';
import { lookUp } from '../../pattern/fields/values.ts';
import { readHeaders } from '../../reply/description.ts';
import { failingPlan, type Plan } from '../../reply/plan.ts';
import { asBytes, copyBytes } from '../../request/bytes.ts';
import { groupByName } from '../../request/headers.ts';
import { splitUrl } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import { addCheck, addPredicate } from '../scope.ts';
import type { ComparedRequest, MockOptions, NodeRequest, RequestHeaders } from './types.ts';
import { responseRule } from './validate.ts';

const { Buffer } = builtin('node:buffer');

/**
 * The predicates of `helpers.match` have a function under this key. It returns the difference for a field-level diff.
 */
export const EXPLAIN = Symbol('explain');

/** Each part of the request is read separately, so that checking the method does not copy the body. */
const PARTS: { [Key in keyof ComparedRequest]: (wire: WireRequest) => ComparedRequest[Key] } = {
  method: ({ method }) => method,
  pathname: ({ url }) => splitUrl(url).path,
  query: ({ url }) => splitUrl(url).search,
  headers: ({ headers }) => groupByName(headers),
  body: ({ body, compressed }) => Buffer.from(compressed ?? body ?? ''),
};

function comparedRequest(wire: WireRequest): ComparedRequest {
  return {
    method: PARTS.method(wire),
    pathname: PARTS.pathname(wire),
    query: PARTS.query(wire),
    headers: PARTS.headers(wire),
    body: PARTS.body(wire),
  };
}

/** A predicate that throws does not match. */
function accepts(test: CallableFunction, value: unknown): boolean {
  try {
    return Boolean(test(value));
  } catch {
    return false;
  }
}

function difference(expected: unknown, received: unknown): Difference | undefined {
  if (expected === undefined) return undefined;
  const bytes = asBytes(received);
  const text = bytes ? String(received) : received;
  if (typeof expected === 'function') {
    return accepts(expected, received) ? undefined : (Reflect.get(expected, EXPLAIN)?.(text) ?? leaf(expected, text));
  }
  if (Array.isArray(expected)) {
    const isMatch = Array.isArray(received) && expected.every((item, at) => !difference(item, received[at]));
    return isMatch ? undefined : leaf(expected, received);
  }
  return compare(expected, asBytes(expected) ? (typeof received === 'string' ? copyBytes(received) : received) : text);
}

function headerDifference(expected: Record<string, unknown>, received: RequestHeaders): Difference | undefined {
  const children = Object.entries(expected).flatMap(([name, value]): [string, Difference][] => {
    const found = difference(value, lookUp(received, name));
    const otherCase = Object.keys(received).find(
      (other) => other !== name && other.toLowerCase() === name.toLowerCase(),
    );
    return found
      ? [
          [
            name,
            otherCase
              ? leaf(value, undefined, `Names are case-sensitive here, and the request has "${otherCase}".`)
              : found,
          ],
        ]
      : [];
  });
  return branch(expected, children);
}

export function patternOf(req: MockOptions['req'] = {}): CompiledPattern {
  if (typeof req === 'function') {
    const pattern = Object.assign(emptyPattern(req), { target: req });
    addPredicate(pattern, 'req', req, ({ wire }) => accepts(req, comparedRequest(wire)));
    return pattern;
  }
  const { pathname, ...others } = req;
  const pattern = Object.assign(emptyPattern(others), {
    target: pathname,
    method: typeof req.method === 'string' ? req.method : undefined,
  });
  for (const key of ['method', 'pathname', 'query', 'headers', 'body'] as const) {
    const expected = req[key];
    if (expected === undefined) continue;
    addCheck(pattern, key === 'pathname' ? 'path' : key, ({ wire }) => {
      const received = PARTS[key](wire);
      return isRecord(expected)
        ? headerDifference(expected, received as RequestHeaders)
        : difference(expected, received);
    });
  }
  return pattern;
}

/** Replaces every function in a response description with its result, at any depth. */
function resolveFunctions(value: unknown, args: readonly unknown[]): unknown {
  if (typeof value === 'function') return resolveFunctions(value(...args), args);
  if (Array.isArray(value)) return value.map((item) => resolveFunctions(item, args));
  return isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, resolveFunctions(item, args)]))
    : value;
}

interface ResolvedResponse {
  body?: string | Uint8Array;
  headers?: Record<string, unknown>;
  statusCode?: number;
  headerDelay?: number;
  bodyDelay?: number;
  destroySocket?: boolean;
}

export function planOf(res: MockOptions['res'], wire: WireRequest): Plan {
  const { pathname, body: sent } = comparedRequest(wire);
  const resolved = resolveFunctions(res, [Object.assign(wire.original as NodeRequest, { pathname }), sent]) ?? {};
  responseRule(resolved, 'options.res');
  const {
    body,
    headers = {},
    statusCode: status = 200,
    headerDelay: delay,
    bodyDelay,
    destroySocket,
  } = resolved as ResolvedResponse;
  if (destroySocket && !bodyDelay) return { ...failingPlan(new Error('socket hang up')), delay };
  const text = (value: unknown): unknown =>
    asBytes(value) ? Buffer.from(value as Uint8Array).toString('latin1') : (value ?? '');
  const list = readHeaders(Object.entries(headers).map(([name, value]) => [name, [value].flat().map(text)]));
  const head = { status, statusText: platform.statusText(status), headers: list, delay, bodyDelay };
  return destroySocket ? { ...head, body: undefined, bodyError: 'ECONNRESET' } : { ...head, body };
}
