import { builtin } from '../../base/platform/host.ts';
import { isRegExp } from '../../base/validation.ts';
import { compare, testRegExp } from '../../pattern/compare.ts';
import { type Check, type CompiledPattern, emptyPattern } from '../../pattern/compiled.ts';
import { branch, type Difference, leaf, refusal } from '../../pattern/difference.ts';
import { compareData, mapLeaves } from './data.ts';
import { encodePath } from './path-index.ts';
import { parseForm } from './query.ts';
import { NOT_CALLED, NockRequest, parseJson, textOrHex } from './request.ts';
import type { HeaderEntry, InterceptorState, UserFunction } from './state.ts';

type Result = Difference | undefined;

/** One part of a request that an interceptor can ask about. The same comparison gives the verdict and the diff. */
interface Field {
  readonly name: string;
  applies(state: InterceptorState): unknown;
  compare(state: InterceptorState, request: NockRequest): Result;
}

const SKIPPED = 'Not checked, because nearmiss never calls your function only to write a report.';

/** The difference for what a function of the user's has returned. */
function verdict(result: unknown, test: unknown, received: () => unknown): Result {
  if (result === NOT_CALLED) return refusal(test, SKIPPED);
  return result ? undefined : leaf(test, received(), 'The function did not return true.');
}

function compareHeader(state: InterceptorState, request: NockRequest, entry: HeaderEntry): Result {
  const [name, expected] = entry;
  const value = request.header(name);
  if (typeof expected === 'function') {
    const result = request.callOnce(state, entry, () => expected(value));
    return verdict(result, expected, () => value);
  }
  const text = value ?? '';
  return (isRegExp(expected) ? testRegExp(expected, text) : text === String(expected))
    ? undefined
    : leaf(expected, value);
}

function compareHeaders(state: InterceptorState, request: NockRequest): Result {
  const { scope, headerMatchers, requiredHeaders } = state;
  const entries = [...scope.headerMatchers, ...headerMatchers, ...requiredHeaders];
  const children: [string, Difference][] = [];
  for (const entry of entries) {
    const [name, expected] = entry;
    const isMissing = requiredHeaders.includes(entry) && request.header(name) === undefined;
    const difference = isMissing ? leaf(expected, undefined) : compareHeader(state, request, entry);
    if (difference) children.push([name, difference]);
    if (difference && request.isMatching) break;
  }
  for (const name of scope.options.badheaders ?? []) {
    const value = request.header(name.toLowerCase());
    if (value !== undefined) children.push([name.toLowerCase(), leaf(undefined, value, 'It is listed in badheaders.')]);
  }
  return children.length ? branch(Object.fromEntries(entries), children, { others: request.headers }) : undefined;
}

function compareQuery(state: InterceptorState, request: NockRequest): Result {
  const { query } = state;
  if (query === true) return undefined;
  const search = request.path.slice(request.pathname.length);
  const sent = (): unknown => parseForm(search.slice(1));
  if (query === undefined) return search ? (compareData({}, sent()) ?? leaf('', search)) : undefined;
  if (typeof query !== 'function') return compareData(query, sent());
  const result = request.callOnce(state, 'query', () => query(sent()));
  return verdict(result, query, sent);
}

/** With no query declared, nock compares the path with the query attached. We show that as a difference in the query. */
const forbidsQuery = ({ path, query, scope }: InterceptorState): boolean =>
  query === undefined && typeof path === 'string' && !scope.filterPath;

function comparePath(state: InterceptorState, request: NockRequest): Result {
  const { path, query, scope } = state;
  const isBare = query !== undefined || forbidsQuery(state);
  const { filterPath } = scope;
  const given = isBare ? request.pathname : request.path;
  const sent = filterPath ? request.callOnce(state, 'filteringPath', () => String(filterPath(given))) : given;
  if (sent === NOT_CALLED) return refusal(path, SKIPPED);
  if (typeof path === 'function') {
    const result = request.callOnce(state, 'path', () => path(sent));
    return verdict(result, path, () => sent);
  }
  if (isRegExp(path)) return compare(path, sent);
  const expected = String(path);
  return expected === sent || encodePath(expected) === sent
    ? undefined
    : { ...leaf(expected, sent), template: expected };
}

const withoutLineBreaks = (text: string): string => text.replace(/[\r\n]/g, '');

function compareBody(state: InterceptorState, request: NockRequest): Result {
  const { filterBody } = state.scope;
  const text = filterBody
    ? request.callOnce(state, 'filteringRequestBody', () => filterBody(request.body, state.body))
    : request.body;
  if (text === NOT_CALLED) return refusal(state.body, SKIPPED);
  if (isRegExp(state.body)) return compare(state.body, String(text));
  const declared = builtin('node:buffer').Buffer.isBuffer(state.body) ? textOrHex(state.body) : state.body;
  const type = request.header('content-type') ?? '';
  const isForm = type.includes('application/x-www-form-urlencoded');
  const read = (): unknown => {
    const json = parseJson(text);
    return json !== undefined ? json : isForm ? parseForm(text) : text;
  };
  if (typeof declared === 'function') {
    const result = request.callOnce(state, 'body', () => (declared as UserFunction).call(request.options, read()));
    return verdict(result, declared, read);
  }
  if (typeof declared === 'string' && typeof text === 'string') {
    const isSame = type.includes('multipart')
      ? declared === text
      : withoutLineBreaks(declared) === withoutLineBreaks(text);
    return isSame ? undefined : leaf(declared, text);
  }
  const expected = isForm ? mapLeaves(declared, (item) => (isRegExp(item) ? item : String(item))) : declared;
  return compareData(expected, typeof declared === 'object' ? read() : text);
}

/** In nock's order. The body comes last, because its function often holds assertions. */
const FIELDS: readonly Field[] = [
  { name: 'method', applies: () => true, compare: ({ method }, { wire }) => compare(method, wire.method) },
  {
    name: 'headers',
    applies: ({ scope, headerMatchers, requiredHeaders }) =>
      headerMatchers.length ||
      requiredHeaders.length ||
      scope.headerMatchers.length ||
      scope.options.badheaders?.length,
    compare: compareHeaders,
  },
  {
    name: 'conditionally',
    applies: ({ scope }) => scope.options.conditionally,
    compare(state, request) {
      const { conditionally } = state.scope.options;
      const result = request.callOnce(state, 'conditionally', () => conditionally?.());
      return result === NOT_CALLED ? refusal(conditionally, SKIPPED) : compare(true, Boolean(result));
    },
  },
  { name: 'query', applies: (state) => state.query !== undefined || forbidsQuery(state), compare: compareQuery },
  { name: 'path', applies: () => true, compare: comparePath },
  { name: 'body', applies: ({ body }) => body !== undefined, compare: compareBody },
];

const SHOWN_ORDER = ['method', 'origin', 'path', 'query', 'headers', 'body', 'conditionally'];
const HEAD_FIELDS = FIELDS.filter(({ name }) => name === 'method' || name === 'path');

/** For an interceptor of the group that accepts the request's origin. */
export function isMatch(state: InterceptorState, request: NockRequest): boolean {
  return FIELDS.every((field) => !field.applies(state) || !field.compare(state, request));
}

/** False only if the method or the path is sure to differ. */
export function mayMatch(state: InterceptorState, request: NockRequest): boolean {
  return HEAD_FIELDS.every((field) => {
    const difference = field.compare(state, request);
    return !difference || (difference.kind === 'leaf' && difference.note === SKIPPED);
  });
}

/** The interceptor as a pattern of the engine, for reports. It follows later changes to the interceptor and its scope. */
export function patternOf(state: InterceptorState): CompiledPattern {
  const { method, path, scope } = state;
  const origin: Check = {
    field: 'origin',
    compare: ({ wire }) =>
      scope.options.filteringScope ? undefined : compare(scope.origin, NockRequest.of(wire).origin),
  };
  const address = String(scope.origin).replace(/(?<=^http:.*):80$|(?<=^https:.*):443$/, '');
  const separator = typeof path === 'string' && typeof scope.origin === 'string' ? '' : ' ';
  return {
    ...emptyPattern(state.key),
    method,
    get target() {
      const shown = address + separator + (typeof path === 'function' ? '[function]' : path);
      return state.reply ? shown : `${shown} (no reply)`;
    },
    get checks() {
      const checks = FIELDS.filter((field) => field.applies(state)).map(
        (field): Check => ({ field: field.name, compare: ({ wire }) => field.compare(state, NockRequest.of(wire)) }),
      );
      return [origin, ...checks].sort((a, b) => SHOWN_ORDER.indexOf(a.field) - SHOWN_ORDER.indexOf(b.field));
    },
  };
}
