import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { LONGEST_TIMER } from '../base/timers.ts';
import { closestWord, hasMethod, invalid, isRecord, isThenable, wholeNumber } from '../base/validation.ts';
import type { Content } from '../request/bytes.ts';
import { isStream } from '../request/chunks.ts';
import { HEADER_NAME, HEADER_VALUE, headerValue } from '../request/headers.ts';
import { stringifyJson } from '../request/json.ts';
import { type WebBody, webBody } from '../request/web-body.ts';
import { sizeOf } from '../request/wire.ts';
import { EVENT_STREAM, eventsBody } from './events.ts';
import { isBodiless, lacksFraming, type Plan } from './plan.ts';
import { reusableStreamOf } from './reusable-stream.ts';

const KEYS = [
  'status',
  'statusText',
  'headers',
  'trailers',
  'body',
  'events',
  'delay',
  'bodyDelay',
  'error',
  'bodyError',
];
const AS_DATA = 'To answer with this object as JSON, put it under "body": { body: { … } }.';

function assertKeys(description: Record<string, unknown>): void {
  for (const key in description) {
    if (KEYS.includes(key)) continue;
    const guess = key === 'statusCode' ? 'status' : closestWord(key, KEYS);
    const hint = guess ? `Did you mean "${guess}"?` : `The keys of a reply are: ${KEYS.join(', ')}.`;
    throw new UsageError(`Unknown key ${quote(key)} in the reply. ${hint} ${AS_DATA}`);
  }
}

function readStatus(status: unknown = 200): number {
  if (typeof status !== 'number')
    throw new UsageError(`${invalid('The status of a reply', 'a number', status).message} ${AS_DATA}`);
  return wholeNumber('The status of a reply', status, 200, 599);
}

function readDelay(key: string, value: unknown): number | undefined {
  if (
    value === undefined ||
    (typeof value === 'number' && value >= 0 && (value <= LONGEST_TIMER || value === Infinity))
  )
    return value;
  throw invalid(`"${key}"`, `milliseconds from 0 to ${LONGEST_TIMER}, or Infinity`, value);
}

function readFailure(key: string, value: unknown): string | Error | undefined {
  if (value === undefined || (typeof value === 'string' && /^[A-Z][A-Z\d_]+$/.test(value))) return value;
  if (typeof value === 'object' && value !== null && 'message' in value && 'name' in value) return value as Error;
  throw new UsageError(`${invalid(`"${key}"`, "a code such as 'ECONNRESET', or an Error", value).message} ${AS_DATA}`);
}

export function readHeaders(source: unknown, kind: 'header' | 'trailer' = 'header'): [string, string][] {
  if (source === undefined) return [];
  const isList = hasMethod(source, Symbol.iterator);
  if (!isList && !isRecord(source)) throw invalid(`The ${kind}s of a reply`, 'an object or Headers', source);
  const headers: [string, string][] = [];
  for (const [name, values] of isList ? (source as Iterable<[string, unknown]>) : Object.entries(source)) {
    if (!HEADER_NAME.test(name)) throw invalid(`A ${kind} name`, 'a token with no spaces or colon', name);
    for (const value of Array.isArray(values) ? values : [values]) {
      if (value === undefined) continue;
      if (!['string', 'number', 'boolean'].includes(typeof value) || !HEADER_VALUE.test(String(value))) {
        throw invalid(
          `The ${kind} ${quote(name)}`,
          'one line of Latin-1 text (encode other characters), or an array of such lines',
          value,
        );
      }
      headers.push([name, String(value)]);
    }
  }
  return headers;
}

function asJson(body: unknown): WebBody {
  if (typeof body === 'function' || isThenable(body)) {
    throw new UsageError(
      '"body" cannot be a function or a promise. Use a reply function instead: async (request) => ({ body: … }).',
    );
  }
  let content: string | undefined;
  try {
    content = stringifyJson(body);
  } catch (error) {
    throw new UsageError(
      `The body of the reply cannot be written as JSON (${(error as Error).message}). Pass it as text or bytes.`,
    );
  }
  if (content === undefined) throw invalid('The body of a reply', 'text, bytes, a stream or JSON data', body);
  return { type: 'application/json', content };
}

/** A plan that is still being put together. */
type Draft = Omit<Plan, 'headers' | 'body'> & { headers: [string, string][]; body: Content };

/**
 * Sets the body, and adds a content-length header. The header is not added if the reply has its own framing headers,
 * has trailers, or has a `bodyError`.
 */
export function withBody(draft: Draft, body: Content): Plan {
  if (!draft.bodyError && !draft.trailers?.length && lacksFraming(draft))
    draft.headers.push(['content-length', String(sizeOf(body))]);
  draft.body = body;
  return draft;
}

/**
 * Validates a reply object and converts it. Returns a promise only if the body contains a Blob, which must be read
 * first.
 */
export function planOfDescription(description: Record<string, unknown>): Plan | Promise<Plan> {
  assertKeys(description);
  const status = readStatus(description.status);
  const { statusText = platform.statusText(status), body, events } = description;
  if (typeof statusText !== 'string' || !HEADER_VALUE.test(statusText))
    throw invalid('"statusText"', 'one line of text', statusText);
  const headers = readHeaders(description.headers);
  const base: Draft = {
    status,
    statusText,
    headers,
    trailers: description.trailers === undefined ? undefined : readHeaders(description.trailers, 'trailer'),
    body: undefined,
    delay: readDelay('delay', description.delay),
    bodyDelay: readDelay('bodyDelay', description.bodyDelay),
    error: readFailure('error', description.error),
    bodyError: readFailure('bodyError', description.bodyError),
  };
  if (base.error && (description.status !== undefined || body !== undefined || events !== undefined)) {
    throw new UsageError(
      `"error" fails the request before any response, so the reply cannot have a status or body too. Use "bodyError" to fail later. ${AS_DATA}`,
    );
  }
  if (base.trailers?.length && isBodiless(status))
    throw new UsageError(
      `A ${status} response cannot have trailers, because it has no body. Remove them, or use status 200.`,
    );
  if (events !== undefined) {
    if (body !== undefined)
      throw new UsageError(`"events" is the body of the reply, so it cannot have "body" too. ${AS_DATA}`);
    if (isBodiless(status))
      throw new UsageError(`A ${status} response cannot have events. Remove them, or use status 200.`);
    if (headerValue(headers, 'content-type') === undefined) headers.push(['content-type', EVENT_STREAM]);
    return { ...base, body: eventsBody(events) };
  }
  if (body === undefined || (isBodiless(status) && (body === '' || body === null))) return withBody(base, undefined);
  if (isBodiless(status))
    throw new UsageError(`A ${status} response cannot have a body. Remove it, or use status 200.`);
  const isData = Array.isArray(body) || (body?.constructor === Object && !(Symbol.asyncIterator in (body as object)));
  if (!isData && isStream(body)) return { ...base, body: reusableStreamOf(body, () => body).open };

  const { type = 'application/octet-stream', content } = (isData ? undefined : webBody(body)) ?? asJson(body);
  if (headerValue(headers, 'content-type') === undefined) headers.push(['content-type', type]);
  if (typeof content === 'function') return content().then((bytes) => withBody(base, bytes));
  return withBody(base, content);
}
