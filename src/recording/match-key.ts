import { isRecord } from '../base/validation.ts';
import { asBytes } from '../request/bytes.ts';
import { type HeaderList, headerValue, setOwn } from '../request/headers.ts';
import { tryJson } from '../request/json.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { Reading } from '../request/reading.ts';
import { MULTIPART_TYPE } from '../request/text.ts';
import { parseQuery } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { asText, fromBinary, toBinary } from './binary.ts';
import { withPlainMasks } from './masks.ts';
import { boundaryOf, partsOf } from './multipart.ts';
import { listing } from './name-list.ts';

/** What a request is matched by. Its masks are in their plain form. */
export interface MatchKey {
  readonly method: string;
  readonly origin: string;
  readonly path: string;
  /** Those that name the operation. Undefined if there are none. */
  readonly headers: Readonly<Record<string, string>> | undefined;
  readonly query: unknown;
  readonly body: unknown;
}

/** With these, one URL and one body can ask for different things. */
const OPERATION_HEADER =
  /^(x-amz-target|x-amz-copy-source(-range)?|soapaction|x-(http-)?method(-override)?|(x-ms-)?range|dropbox-api-arg)$/i;

function operationOf(headers: HeaderList, isIgnored?: (name: string) => boolean): MatchKey['headers'] {
  let found: Record<string, string> | undefined;
  for (const [name, value] of headers) {
    // SOAP 1.2 has moved its action into the content type (RFC 3902).
    const action = value.includes('soap+xml') ? /;\s*action=("[^"]*"|[^;]*)/i.exec(value)?.[1] : undefined;
    if (action !== undefined) found = { ...found, soapaction: action };
    else if (OPERATION_HEADER.test(name) && !isIgnored?.(name.toLowerCase()))
      found = { ...found, [name.toLowerCase()]: withPlainMasks(value) };
  }
  return found;
}

/** A key with its text, by which it is looked up. */
export interface Keyed {
  readonly key: MatchKey;
  readonly text: string;
}

/** Builds the text on first use, since many lookups do not need it. */
export class LazyKeyed implements Keyed {
  readonly key: MatchKey;
  private cachedText: string | undefined;

  constructor(key: MatchKey) {
    this.key = key;
  }

  get text(): string {
    this.cachedText ??= textOf(this.key);
    return this.cachedText;
  }
}

/** True if the request equals a recorded one byte for byte, apart from its URL. Its body then needs no parsing. */
export function isSameExceptUrl(wire: WireRequest, recorded: WireRequest, key: MatchKey): boolean {
  return (
    wire.body === recorded.body &&
    wire.method === recorded.method &&
    !(recorded.parse || key.headers || operationOf(wire.headers)) &&
    (!wire.body || headerValue(wire.headers, 'content-type') === headerValue(recorded.headers, 'content-type'))
  );
}

/** Reads the keys of requests under the option `ignore`. */
export class KeyReader {
  readonly isIgnored: (name: string) => boolean;

  constructor(ignore: readonly string[]) {
    this.isIgnored = listing(ignore);
  }

  /** In a query or form, a value may be JSON itself. */
  private plain(value: unknown, isText: boolean): unknown {
    if (typeof value === 'string')
      return isText && /^[[{]/.test(value) ? this.plain(tryJson(value) ?? value, false) : withPlainMasks(value);
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => this.plain(item, isText));
    if (isUploadedFile(value)) return { name: value.name, content: this.plain(value.bytes, false) };
    const bytes = asBytes(value);
    if (bytes) return withPlainMasks(asText(bytes) ?? toBinary(bytes));
    const record: Record<string, unknown> = {};
    for (const key of Object.keys(value))
      if (!this.isIgnored(key)) setOwn(record, withPlainMasks(key), this.plain(Reflect.get(value, key), isText));
    return record;
  }

  private bodyOf(reading: Reading): unknown {
    const { wire } = reading.content;
    const type = headerValue(wire.headers, 'content-type') ?? '';
    const boundary = MULTIPART_TYPE.test(type) || wire.parse ? undefined : boundaryOf(type);
    const parts = boundary ? partsOf(toBinary(wire.body), boundary) : [];
    if (parts.length)
      return parts.map(({ type, content }) =>
        this.bodyOf(new Reading({ ...wire, headers: [['content-type', type]], body: fromBinary(content) })),
      );
    const { value, isText } = reading.content.data('object');
    return this.plain(value, isText);
  }

  queryOf(search: string): unknown {
    return this.plain(parseQuery(search), true);
  }

  keyOf(wire: WireRequest): MatchKey {
    const reading = new Reading(wire);
    return {
      method: wire.method,
      origin: reading.origin,
      path: withPlainMasks(reading.canonicalPath),
      headers: operationOf(wire.headers, this.isIgnored),
      query: this.queryOf(reading.search),
      body: this.bodyOf(reading),
    };
  }
}

/** The name under which `detailsOf` can leave out a whole body. */
export const WHOLE_BODY = '';

function textOfValue(value: unknown, blank: ReadonlySet<string> | undefined): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map((item) => textOfValue(item, blank))}]`;
  if (!isRecord(value)) return String(value);
  let text = '{';
  for (const name of Object.keys(value).sort())
    text += `${JSON.stringify(name)}:${blank?.has(name) ? '?' : textOfValue(value[name], blank)},`;
  return `${text}}`;
}

/** For each field, the names whose values are left out. */
export type Blanks = readonly [query?: ReadonlySet<string>, body?: ReadonlySet<string>, headers?: ReadonlySet<string>];

const NO_BLANKS: Blanks = [];

/** All but the method and the address, as a text. */
export function detailsOf({ query, body, headers }: MatchKey, blanks: Blanks = NO_BLANKS): string {
  const content = blanks[1]?.has(WHOLE_BODY) ? '?' : textOfValue(body, blanks[1]);
  return `${textOfValue(query, blanks[0])} ${content} ${headers ? textOfValue(headers, blanks[2]) : ''}`;
}

function isSameValue(a: unknown, b: unknown, blank: ReadonlySet<string> | undefined): boolean {
  if (a === b) return true;
  if (!isRecord(a) || !isRecord(b)) return textOfValue(a, blank) === textOfValue(b, blank);
  const names = Object.keys(a);
  return (
    names.length === Object.keys(b).length &&
    names.every((name) => Object.hasOwn(b, name) && (blank?.has(name) || isSameValue(a[name], b[name], blank)))
  );
}

/** Whether `detailsOf` would give the same text for both keys. It is faster than building the texts. */
export function haveSameDetails(a: MatchKey, b: MatchKey, blanks: Blanks): boolean {
  return (
    isSameValue(a.query, b.query, blanks[0]) &&
    (blanks[1]?.has(WHOLE_BODY) || isSameValue(a.body, b.body, blanks[1])) &&
    isSameValue(a.headers, b.headers, blanks[2])
  );
}

/** The same text for equal keys. */
export function textOf(key: MatchKey): string {
  return `${key.origin}${key.path} ${key.method} ${detailsOf(key)}`;
}
