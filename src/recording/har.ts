import { UsageError } from '../base/errors.ts';
import { isRecord } from '../base/validation.ts';

// The parts of HAR 1.2 that are read or written. A name that starts with "_" is an extension, as the format allows.

export interface Named {
  name: string;
  value?: string | string[];
  fileName?: string;
}

export interface HarEntry {
  request: {
    method: string;
    url: string;
    headers?: Named[];
    postData?: {
      mimeType?: string;
      text?: string;
      params?: Named[];
      encoding?: string;
      _encoding?: string;
      _file?: string;
    };
  };
  response: {
    status: number;
    statusText?: string;
    headers?: Named[];
    redirectURL?: string;
    content?: {
      size?: number;
      mimeType?: string;
      text?: string;
      encoding?: string;
      _file?: string;
      _isBinary?: boolean;
      /** The body in its `content-encoding`, as base64, where the server compressed it unasked. */
      _compressed?: string;
    };
    /** With status 0, why no response came. With another, why its body broke off. */
    _error?: string | null;
    /** Playwright's name for the same. */
    _failureText?: string;
  };
  /** The format of an entry that nearmiss wrote. */
  _nearmiss?: number;
  /** In a file that tests share, the tests that recorded it. */
  _tests?: string[];
  /** The masks in its request that an earlier reply handed to the client. */
  _issued?: string[];
  /** Where its request held such a secret: the names of headers, and `URL or body`. */
  _issuedIn?: string[];
  /** How many slashes the secrets in its path had. */
  _slashes?: number;
}

export interface Har {
  log: { entries: HarEntry[] };
}

export const FORMAT = 2;

/** The `_error` of a request that the client gave up before any response. */
export const UNANSWERED = 'UNANSWERED';

export const RECORD_AGAIN = 'To record it again, run the test with NEARMISS_RECORD=all.';

function refusal(name: string, problem: string): UsageError {
  return new UsageError(`The recording ${name} ${problem}. ${RECORD_AGAIN}`);
}

function placeOf(text: string, at: number): string {
  const before = text.slice(0, at);
  return `line ${before.split('\n').length}, column ${at - before.lastIndexOf('\n')}`;
}

/** Not every error of JSON.parse has a position, so the longest start that could still become JSON is sought. */
function firstFault(text: string): number {
  const isViable = (length: number): boolean => {
    try {
      JSON.parse(text.slice(0, length));
      return true;
    } catch (error) {
      const { message } = error as Error;
      return /^Unexpected end/.test(message) || Number(/position (\d+)( \(line.*)?$/.exec(message)?.[1]) >= length;
    }
  };
  let [low, high] = [0, text.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (isViable(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

export function parseHar(text: string, name: string): Har {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    const marker = text.search(/^(<{7}|={7}|>{7})( |\r?$)/m);
    if (marker >= 0)
      throw refusal(name, `contains a merge conflict marker at ${placeOf(text, marker)}. Resolve the conflict`);
    if (!text.trim()) throw refusal(name, 'is empty');
    const whole = text.trimEnd();
    const at = firstFault(whole);
    throw refusal(name, `${at === whole.length ? 'is truncated' : 'is not valid JSON'} at ${placeOf(whole, at)}`);
  }
  return checkHar(value, name);
}

function problemOf(entry: unknown): string | undefined {
  const { request, response, _nearmiss: format, _tests = [], _issued = [], _issuedIn = [] } = Object(entry);
  const isList = (list: unknown): boolean =>
    !list || (Array.isArray(list) && list.every((item) => typeof item?.name === 'string'));
  if (format > FORMAT) return `is in format ${format}, which needs a newer version of nearmiss`;
  if (typeof request?.method !== 'string' || typeof request.url !== 'string')
    return 'has no request with a method and a url';
  if (!Number.isInteger(response?.status)) return 'has no response with a status';
  if (![request.headers, response.headers, request.postData?.params].every(isList))
    return 'has headers or params that are not a list of names and values';
  if (
    ![_tests, _issued, _issuedIn].every((list) => Array.isArray(list) && list.every((item) => typeof item === 'string'))
  )
    return 'has a _tests, _issued or _issuedIn that is not a list of strings';
  const isText = (text: unknown): boolean => typeof (text ?? '') === 'string';
  return isText(response.content?.text) && isText(request.postData?.text) ? undefined : 'has a body that is not text';
}

export function checkHar(value: unknown, name: string): Har {
  const entries: unknown = isRecord(value) && Object(value.log).entries;
  if (!Array.isArray(entries)) throw refusal(name, 'is not a HAR file: it has no list at log.entries');
  for (const [at, entry] of entries.entries()) {
    const problem = problemOf(entry);
    if (problem) throw refusal(name, `is invalid: log.entries[${at}] ${problem}`);
  }
  return value as unknown as Har;
}
