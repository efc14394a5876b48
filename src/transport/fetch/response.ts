import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { isThenable } from '../../base/validation.ts';
import { isFault } from '../../reply/fault.ts';
import type { Head } from '../../reply/plan.ts';
import type { Content } from '../../request/bytes.ts';
import { copyBytes, utf8 } from '../../request/bytes.ts';
import { asChunks, type Chunks, chunksOf, isChunks, readAll, singleChunk, toStream } from '../../request/chunks.ts';
import { domFormData, withReadMethods } from './dom-values.ts';
import { extendable, overrideInherited, takesStreams } from './response-class.ts';

export interface ResponseParts extends Head {
  /** `null` for a response that can have no body. */
  readonly body: Content | Chunks | null;
  readonly url: string;
  readonly redirected: boolean;
  readonly type: ResponseType;
  readonly signal: AbortSignal | undefined;
}

type Stream = ReadableStream<Uint8Array<ArrayBuffer>>;

/** Rejects as soon as `signal` aborts, with its reason. */
export function untilAborted<Result>(
  work: Result | Promise<Result>,
  signal: AbortSignal | undefined,
): Result | Promise<Result> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    else signal.addEventListener('abort', abort, { once: true });
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

function asFetchReads(chunks: Chunks, signal: AbortSignal | undefined): Chunks {
  return {
    cancel: (reason) => chunks.cancel(reason),
    async read() {
      try {
        return await untilAborted(chunks.read(), signal);
      } catch (error) {
        chunks.cancel(error);
        throw isFault(error) ? new TypeError('terminated', { cause: error }) : error;
      }
    },
  };
}

/** Creates a Response, and adds the properties that its constructor cannot set. */
function plainResponse(Base: typeof Response, body: BodyInit | null, parts: ResponseParts): Response {
  const { status, statusText, headers, url, redirected, type } = parts;
  const describe = (response: Response): Response => {
    const clone = (): Response => describe(Base.prototype.clone.call(response));
    for (const [key, value] of Object.entries({ url, redirected, type, clone }))
      Object.defineProperty(response, key, { value, configurable: true, writable: true });
    return response;
  };
  return describe(new Base(body, { status, statusText, headers: headers as [string, string][] }));
}

/**
 * A Response whose body becomes a stream only if someone asks for one. Building that stream is most of the cost of
 * a mocked fetch, and `json()` and `text()` do not need it.
 */
function defineResponse(Base: typeof Response): new (parts: ResponseParts) => Response {
  // Node appends headers faster than its constructor converts a list. A polyfill's constructor may also filter them.
  const appendsHeaders = takesStreams(Base);

  class Response extends extendable(Base) {
    readonly #parts: ResponseParts;
    #stream: Stream | undefined;
    #isUsed = false;

    constructor(parts: ResponseParts) {
      const { status, statusText } = parts;
      const headers = parts.headers as [string, string][];
      super(null, appendsHeaders ? { status, statusText } : { status, statusText, headers });
      this.#parts = parts;
      if (appendsHeaders) for (const [name, value] of headers) this.headers.append(name, value);
    }

    // An inherited method, such as `textStream()` of Node 26, would read the empty body of the base class.
    static {
      overrideInherited(
        Response.prototype,
        (name) =>
          function (...args) {
            const call = (copy: object): unknown => Reflect.get(copy, name).apply(copy, args);
            const lazy = this as Response;
            return takesStreams(Base) ? call(lazy.#streamed()) : lazy.#buffered().then(call);
          },
      );
    }

    override get url(): string {
      return this.#parts.url;
    }

    override get redirected(): boolean {
      return this.#parts.redirected;
    }

    override get type(): ResponseType {
      return this.#parts.type;
    }

    override get bodyUsed(): boolean {
      return this.#isUsed;
    }

    #open(chunks: Chunks): Stream {
      const markUsed = <Result>(result: Result): Result => {
        // After clone(), the old stream is read on behalf of both copies.
        if (stream === this.#stream) this.#isUsed = true;
        return result;
      };
      const stream = toStream({
        read: () => markUsed(chunks.read()),
        cancel: (reason) => markUsed(chunks.cancel(reason)),
      });
      return stream;
    }

    #chunks(): Chunks {
      const { body, signal } = this.#parts;
      return asFetchReads(asChunks(body), signal);
    }

    override get body(): Stream | null {
      if (this.#parts.body === null) return null;
      if (!this.#stream) {
        this.#stream = this.#open(this.#isUsed ? singleChunk(() => new Uint8Array()) : this.#chunks());
        if (this.#isUsed) this.#stream.getReader();
      }
      return this.#stream;
    }

    #take(): Content | Promise<Content> {
      const { body, signal } = this.#parts;
      if (body === null) return undefined;
      if (this.#isUsed || this.#stream?.locked) throw new TypeError('Body is unusable: Body has already been read');
      this.#isUsed = true;
      if (this.#stream || isChunks(body))
        return readAll(this.#stream ? chunksOf(this.#stream) : this.#chunks(), Infinity);
      if (signal?.aborted) throw signal.reason;
      return body;
    }

    async #buffered(): Promise<globalThis.Response> {
      return new Base(await this.bytes(), { headers: this.headers });
    }

    /** A plain Response that shares this one's stream, and so is used up along with it. */
    #streamed(): globalThis.Response {
      const isUsed = this.#isUsed || this.#stream?.locked;
      const copy = plainResponse(Base, isUsed ? '' : this.body, this.#parts);
      if (isUsed) void copy.text();
      return copy;
    }

    override async text(): Promise<string> {
      const content = this.#take();
      return utf8(isThenable(content) ? await content : content);
    }

    // Parsed in the test's realm, so that `toStrictEqual` accepts the result under Jest.
    override async json(): Promise<unknown> {
      const content = this.#take();
      return JSON.parse(utf8(isThenable(content) ? await content : content));
    }

    override async bytes(): Promise<Uint8Array<ArrayBuffer>> {
      return new Uint8Array(copyBytes(await this.#take()));
    }

    override async arrayBuffer(): Promise<ArrayBuffer> {
      return (await this.bytes()).buffer;
    }

    override async blob(): Promise<Blob> {
      const type = this.headers.get('content-type')?.replaceAll('; ', ';') ?? '';
      return withReadMethods(new Blob([await this.bytes()], { type }));
    }

    override async formData(): Promise<FormData> {
      if (typeof document === 'undefined') return (await this.#buffered()).formData();
      return domFormData(await this.bytes(), this.headers.get('content-type') ?? '');
    }

    override clone(): Response {
      if (this.#isUsed || this.#stream?.locked) throw new TypeError('Response.clone: Body has already been consumed.');
      if (!isChunks(this.#parts.body) && !this.#stream) return new Response(this.#parts);
      const source = this.#stream ?? toStream(this.#chunks());
      const [kept, given] = source.tee();
      this.#stream = this.#open(chunksOf(kept));
      return new Response({ ...this.#parts, body: chunksOf(given) });
    }
  }
  // So that it prints, and compares, as a plain Response.
  Object.defineProperty(Response.prototype, 'constructor', { value: Base, writable: true, configurable: true });
  return Response;
}

/**
 * In a browser the body cannot be lazy, because native functions such as `cache.put` read it without using our getters.
 */
function wholeResponse(parts: ResponseParts): Response {
  const { body, signal } = parts;
  return plainResponse(Response, body === null ? null : toStream(asFetchReads(asChunks(body), signal)), parts);
}

const classes = new WeakMap<object, ReturnType<typeof defineResponse>>();

export function createResponse(parts: ResponseParts): Response {
  if (platform.isBrowser) return wholeResponse(parts);
  const Base = ambient('Response');
  let Class = classes.get(Base);
  if (!Class) {
    Class = defineResponse(Base);
    classes.set(Base, Class);
  }
  return new Class(parts);
}
