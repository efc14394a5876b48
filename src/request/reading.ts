import { parse as parseCookie } from 'cookie-es';
import { signalOf } from './abort.ts';
import { type ParsedBody, parseBody } from './body.ts';
import { copyBytes } from './bytes.ts';
import { type Data, readData, withoutAwsChunks } from './data.ts';
import { headerRecord, headerValue } from './headers.ts';
import { type DecodedText, decodeText } from './text.ts';
import type { MockRequest, ValueRecord } from './types.ts';
import { canonical, parseQuery, splitUrl } from './url.ts';
import type { HttpMessage, WireRequest } from './wire.ts';

/** Whether a mock matched the request, and which. The pattern fields `matched` and `mock` compare this. */
export interface Outcome {
  readonly matched: boolean;
  readonly mockName: string | undefined;
}

export const NO_PARAMS: Readonly<Record<string, string>> = Object.freeze({});

const EAGER_BODY_LIMIT = 16_384;

function textOf(message: HttpMessage): DecodedText {
  return decodeText(message.body, headerValue(message.headers, 'content-type') ?? '');
}

export function readBody(message: HttpMessage): unknown {
  let text: DecodedText | undefined;
  return parseBody(message, () => (text ??= textOf(message))).value;
}

function defineLazily(target: object, key: string, compute: () => unknown): void {
  const settle = (value: unknown): unknown => {
    Reflect.defineProperty(target, key, { value, writable: true, enumerable: true, configurable: true });
    return value;
  };
  Object.defineProperty(target, key, {
    get: () => settle(compute()),
    set: settle,
    enumerable: true,
    configurable: true,
  });
}

/**
 * A temporary view of a request, which parses each part when it is first used. A recorded call keeps only the unparsed
 * request. So calls use little memory, and user code cannot change one by changing a parsed value.
 */
export class Reading {
  readonly wire: WireRequest;
  readonly origin: string;
  readonly path: string;
  readonly search: string;
  readonly canonicalPath: string;
  /** The canonical path below `baseUrl`; undefined when the request is not under it. */
  readonly relativePath: string | undefined;
  readonly baseUrl: string | undefined;
  readonly outcome: Outcome | undefined;
  /** Set by the pattern that is being tested. */
  params: Readonly<Record<string, string>> = NO_PARAMS;
  private cachedQuery: ValueRecord | undefined;
  private cachedHeaders: ValueRecord | undefined;
  private cachedText: DecodedText | undefined;
  private cachedBody: ParsedBody | undefined;
  private cachedContent: Reading | undefined;
  private cachedData: Partial<Record<'object' | 'array', Data>> | undefined;
  private cachedView: MockRequest | undefined;

  constructor(wire: WireRequest, baseUrl?: string, outcome?: Outcome) {
    const { origin, path, search } = splitUrl(wire.url);
    this.wire = wire;
    this.origin = origin;
    this.path = path;
    this.search = search;
    this.baseUrl = baseUrl;
    this.outcome = outcome;
    this.canonicalPath = canonical(path);
    this.relativePath = this.canonicalPath;
    if (baseUrl !== undefined) {
      const base = canonical(baseUrl);
      const whole = origin + this.canonicalPath;
      this.relativePath = `${whole}/`.startsWith(`${base}/`) ? whole.slice(base.length) || '/' : undefined;
    }
  }

  get query(): ValueRecord {
    this.cachedQuery ??= parseQuery(this.search);
    return this.cachedQuery;
  }

  get headers(): ValueRecord {
    this.cachedHeaders ??= headerRecord(this.wire.headers);
    return this.cachedHeaders;
  }

  get cookies(): Record<string, string> {
    const { cookie } = this.headers;
    return cookie === undefined ? {} : ({ ...parseCookie([cookie].flat().join('; ')) } as Record<string, string>);
  }

  private decoded(): DecodedText {
    this.cachedText ??= textOf(this.wire);
    return this.cachedText;
  }

  get text(): string {
    return this.decoded().text;
  }

  get body(): ParsedBody {
    this.cachedBody ??= parseBody(this.wire, () => this.decoded());
    return this.cachedBody;
  }

  /** The same request without `aws-chunked` framing in its body. */
  get content(): Reading {
    if (!this.cachedContent) {
      const plain = withoutAwsChunks(this.wire);
      this.cachedContent = plain ? new Reading(plain) : this;
    }
    return this.cachedContent;
  }

  /** The body, parsed for comparison with an object or array in a pattern. */
  data(shape: 'object' | 'array'): Data {
    if (this.body.kind !== 'parsed' && this.content !== this) return this.content.data(shape);
    this.cachedData ??= {};
    this.cachedData[shape] ??= readData(this.wire, this.body, () => this.text, shape);
    return this.cachedData[shape];
  }

  /**
   * The object that predicates receive. They share it. It is parsed separately, so that a predicate that changes it
   * cannot affect the other fields of a pattern.
   */
  get view(): MockRequest {
    this.cachedView ??= viewOf(this.wire, NO_PARAMS);
    this.cachedView.params = { ...this.params };
    return this.cachedView;
  }
}

function replaceSignal(this: object, value: unknown): void {
  Object.defineProperty(this, 'signal', { value, writable: true, enumerable: true, configurable: true });
}

/** Builds the plain request object that user code receives. A large body is parsed only if it is read. */
export function viewOf(wire: WireRequest, params: Readonly<Record<string, string>>): MockRequest {
  const reading = new Reading(wire);
  const view = {
    method: wire.method,
    url: wire.url,
    origin: reading.origin,
    path: reading.path,
    params: { ...params },
    query: reading.query,
    headers: reading.headers,
    cookies: reading.cookies,
  } as MockRequest;
  if ((wire.body?.length ?? 0) > EAGER_BODY_LIMIT) {
    defineLazily(view, 'body', () => reading.body.value);
    defineLazily(view, 'text', () => reading.text);
    defineLazily(view, 'bytes', () => copyBytes(wire.body));
  } else {
    view.body = reading.body.value;
    view.text = reading.text;
    view.bytes = copyBytes(wire.body);
  }
  // Not enumerable, so that snapshots and `toEqual` do not see it.
  return Object.defineProperty(view, 'signal', { get: () => signalOf(wire), set: replaceSignal, configurable: true });
}
