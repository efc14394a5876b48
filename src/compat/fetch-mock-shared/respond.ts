import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { isThenable } from '../../base/validation.ts';
import type { CallRecord } from '../../engine/call.ts';
import { copyBytes } from '../../request/bytes.ts';
import { listHeaders } from '../../request/headers.ts';
import { headerEntries } from './input.ts';

export interface ResponseConfig {
  body?: unknown;
  headers?: HeadersInit;
  status?: number;
  throws?: unknown;
  redirectUrl?: string;
}

const CONFIG_KEYS = ['body', 'headers', 'throws', 'status', 'redirectUrl'];
const BODY_READERS = ['json', 'text', 'arrayBuffer', 'blob', 'bytes', 'formData', 'buffer'];

/** Calls functions and awaits promises, nested to any depth. */
export async function resolveResponse(response: unknown, args: readonly unknown[]): Promise<unknown> {
  let value = response;
  while (typeof value === 'function' || isThenable(value))
    value = typeof value === 'function' ? value(...args) : await value;
  if (value === undefined || value === null)
    throw new TypeError(
      `fetch-mock: The response of a route resolved to ${value}. Return a status, a body or a Response.`,
    );
  return value;
}

export function delayed(response: unknown, delay: number | undefined): unknown {
  return delay ? () => new Promise((resolve) => setTimeout(resolve, delay, response)) : response;
}

/**
 * An object is a response config if it has only `CONFIG_KEYS`, and `has` is true for at least one of them. Any other
 * object is the body.
 */
export function toConfig(value: unknown, has: (value: object, key: string) => unknown): ResponseConfig {
  if (typeof value === 'number') return { status: value };
  const isConfig =
    typeof value === 'object' &&
    value !== null &&
    CONFIG_KEYS.some((key) => has(value, key)) &&
    Object.keys(value).every((key) => CONFIG_KEYS.includes(key));
  return isConfig ? value : { body: value };
}

export function headOf(
  { status, headers }: ResponseConfig,
  HeadersClass: typeof Headers,
): ResponseInit & { status: number; headers: Headers } {
  if (status && !(status < 600)) {
    throw new TypeError(
      `fetch-mock: Invalid status ${status} passed on response object.\nTo answer with JSON that has a "status" key, put it under "body".`,
    );
  }
  return {
    status: status || 200,
    statusText: platform.statusText(Number(status || 200)),
    headers: new HeadersClass(headers ?? {}),
  };
}

export function asJson(body: unknown, headers: Headers): string {
  if (!headers.has('content-type')) headers.set('content-type', 'application/json');
  return JSON.stringify(body);
}

export function setLength(headers: Headers, length: number | undefined): void {
  if (length !== undefined && !headers.has('content-length')) headers.set('content-length', String(length));
}

/**
 * Sets the response's `url` and `redirected`. Calls `onRead` whenever the body is read, so that `flush(true)` can wait.
 */
export function observe(
  response: Response,
  url: string,
  { redirectUrl }: ResponseConfig,
  onRead: (result: Promise<unknown>, method: string) => void,
): Response {
  const define = (key: string, value: unknown): unknown =>
    Object.defineProperty(response, key, { value, configurable: true, writable: true });
  define('url', redirectUrl || url);
  define('redirected', Boolean(redirectUrl));
  for (const method of BODY_READERS) {
    const read: unknown = Reflect.get(response, method);
    if (typeof read !== 'function') continue;
    define(method, () => {
      const result: Promise<unknown> = read.call(response);
      onRead(result, method);
      return result;
    });
  }
  return response;
}

function abortError(): Error {
  return new (ambient('DOMException'))('The operation was aborted.', 'AbortError');
}

/** Returns the result of `respond`, or rejects if `signal` aborts first. Stores the response or the error on `call`. */
export function settle(
  call: CallRecord,
  signal: AbortSignal | null | undefined,
  respond: () => Promise<[Response, unknown?]>,
): Promise<Response> {
  return new Promise<Response>((resolve, reject) => {
    const fail = (error: unknown): void => {
      call.error ??= error;
      reject(error);
    };
    const abort = (): void => fail(abortError());
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    respond()
      .then(([response, body]) => {
        call.response = {
          status: response.status,
          headers: headerEntries(response.headers ?? undefined).flatMap(([name, value]) =>
            listHeaders({ [name]: value }),
          ),
          body: typeof body === 'string' ? copyBytes(body) : undefined,
        };
        resolve(response);
      })
      .catch(fail)
      .finally(() => signal?.removeEventListener?.('abort', abort));
  });
}

export function warnOfSecondCatch(): void {
  console.warn('calling fetchMock.catch() twice - are you sure you want to overwrite the previous fallback response');
}

/** Checks one route for `done()`. Like fetch-mock, it warns if the route was called too few times. */
export function isDone(label: unknown, calls: number, repeat: number | undefined): boolean {
  if (!calls) console.warn(`Warning: ${label} not called`);
  else if (repeat && calls < repeat)
    console.warn(`Warning: ${label} only called ${calls} times, but ${repeat} expected`);
  return calls >= (repeat || 1);
}
