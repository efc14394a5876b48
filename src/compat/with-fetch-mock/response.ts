import { platform } from '#platform';
import { isRecord } from '../../base/validation.ts';
import { isResponse } from '../../reply/response.ts';

// with-fetch-mock is built on fetch-mock 5, and this drop-in on the fetch-mock 9 drop-in. This file covers the
// differences.

/**
 * An object is a response config if it sets at least one reserved key, even if it has other keys too. If its `status`
 * is not a number, it is JSON data instead.
 */
export function readMock(mock: unknown): unknown {
  if (!isRecord(mock) || isResponse(mock)) return mock ?? 200;
  const { body, headers, throws, status, __redirectUrl: redirectUrl = mock.redirectUrl } = mock;
  if (!(body || headers || throws || status || redirectUrl) || (status && typeof status !== 'number')) return mock;
  return { body, headers, throws, status, redirectUrl };
}

/** Returns a subclass of `Base` whose `body` is a Node stream. In a browser, it returns `Base`. */
export function withNodeBody(Base: typeof Response): NewableFunction {
  if (platform.isBrowser) return Base;
  const { Readable } = platform.host.process.getBuiltinModule('node:stream');
  const streamOf = (source: Iterable<unknown> | AsyncIterable<unknown>): object =>
    Readable.from(source, { objectMode: false });
  if ('buffer' in Base.prototype) {
    // node-fetch gives back the stream that it was given.
    return class extends Base {
      constructor(body: unknown, init: ResponseInit) {
        super(streamOf(body ? [body] : []) as BodyInit, init);
      }
    };
  }
  return class extends Base {
    constructor(body: BodyInit, init: ResponseInit) {
      super(body, init);
      const web = this.body as AsyncIterable<unknown> | null;
      let stream: object | undefined;
      Object.defineProperty(this, 'body', { get: () => (stream ??= streamOf(web ?? [])) });
    }
  };
}
