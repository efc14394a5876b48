import { platform } from '#platform';
import { isRecord } from '../../base/validation.ts';
import { isResponse } from '../../reply/response.ts';

// Where fetch-mock 5, on which the original is built, differs from 9.

/** One reserved key makes an object a description, whatever else it has. A status that is no number makes it data. */
export function readMock(mock: unknown): unknown {
  if (!isRecord(mock) || isResponse(mock)) return mock ?? 200;
  const { body, headers, throws, status, __redirectUrl: redirectUrl = mock.redirectUrl } = mock;
  if (!(body || headers || throws || status || redirectUrl) || (status && typeof status !== 'number')) return mock;
  return { body, headers, throws, status, redirectUrl };
}

/** The class, with a Node stream as the `body` of its responses. */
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
