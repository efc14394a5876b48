import { matches } from '../pattern/compiled.ts';
import type { HeaderList } from '../request/headers.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import type { HostRule } from './drop-in.ts';
import { isPassthrough, type Mock } from './mock.ts';
import { Candidates } from './precedence.ts';
import type { Scope } from './scope.ts';

// Decides what will happen to a request before all of it has arrived. The earlier we know that a request is a
// passthrough, the less its connection differs from production.

const ORIGIN_FIELDS = ['origin', 'host'];
const URL_FIELDS = [...ORIGIN_FIELDS, 'method', 'url', 'path', 'params', 'query'];
const HEAD_FIELDS = [...URL_FIELDS, 'headers', 'cookies'];

/** Whether anything but the scope's mocks and `onUnmatched` may answer. */
function hasOtherAnswers(scope: Scope): boolean {
  const { fallback, parent, routing } = scope;
  return Boolean(fallback ?? parent?.fallback ?? scope.option('msw') ?? routing.unmatched ?? scope.allSources()[0]);
}

function passesUnmatched(scope: Scope, rule: HostRule | undefined): boolean {
  if (rule) return rule === 'allowed' && !hasOtherAnswers(scope);
  const policy = scope.option('onUnmatched');
  return (policy === 'passthrough' || policy === 'warn') && !hasOtherAnswers(scope);
}

/** Compares only the given fields. Returns 'maybe' if they match, but the pattern has other fields too. */
function matchesBy(fields: readonly string[], { pattern }: Mock, reading: Reading): 'yes' | 'no' | 'maybe' {
  const checks = pattern.checks.filter(({ field }) => fields.includes(field));
  try {
    if (!matches({ ...pattern, checks }, reading)) return 'no';
  } catch {
    // The error is reported when the whole request is matched.
    return 'maybe';
  }
  return checks.length === pattern.checks.length ? 'yes' : 'maybe';
}

function read(scope: Scope, head: Omit<WireRequest, 'body'>): Reading {
  return new Reading({ ...head, body: undefined }, scope.option('baseUrl'));
}

/** Whether the request is sure to be passed through, whatever its other fields turn out to be. */
function isDecidedBy(fields: readonly string[], scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
  const rule = scope.dropIn?.ruleFor(scope, head.url);
  if (rule === 'mocked') return false;
  const isDefault = passesUnmatched(scope, rule);
  const hasPassthrough = scope.table.hasPassthrough || scope.parent?.table.hasPassthrough;
  if ((!isDefault && !hasPassthrough) || scope.routing.choose) return false;
  if (scope.allSources().some((source) => source.mayRefuseToForward)) return false;
  const reading = read(scope, head);
  const candidates = new Candidates(scope, reading);
  for (let mock = candidates.next(); mock; mock = candidates.next()) {
    const result = matchesBy(fields, mock, reading);
    if (result !== 'no' && !isPassthrough(mock)) return false;
    if (result === 'yes') return true;
  }
  return isDefault;
}

/** Whether no mock can match, whatever the body turns out to be. */
export function isMissByHead(scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
  if (scope.dropIn?.mayAnswer(scope, head) === true) return false;
  const reading = read(scope, head);
  const cannotMatch = (mock: Mock): boolean =>
    Boolean(mock.usage) || scope.isUsedUp(mock) || matchesBy(HEAD_FIELDS, mock, reading) === 'no';
  return !hasOtherAnswers(scope) && scope.mocks().every(cannotMatch);
}

/** For a socket that has no request yet: whether a passthrough covers the whole origin, and no mock can apply to it. */
export function isOriginPassedThrough(scope: Scope, origin: string): boolean {
  if (!['/', '/any/other/path'].every((path) => isPassthroughByUrl(scope, 'POST', origin + path))) return false;
  const reading = read(scope, { method: 'GET', url: `${origin}/`, headers: [] });
  return scope.mocks().every((mock) => isPassthrough(mock) || matchesBy(ORIGIN_FIELDS, mock, reading) === 'no');
}

export function isPassthroughByUrl(scope: Scope, method: string, url: string, upgrade?: unknown): boolean {
  // A ws:// pattern matches only a handshake.
  const headers: HeaderList = upgrade ? [['upgrade', String(upgrade)]] : [];
  return isDecidedBy(URL_FIELDS, scope, { method: method.toUpperCase(), url, headers });
}

export function isPassthroughByHead(scope: Scope, head: Omit<WireRequest, 'body'>): boolean {
  return isDecidedBy(HEAD_FIELDS, scope, head);
}
