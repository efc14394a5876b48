import { platform } from '#platform';
import { copyBytes, joinBytes, utf8 } from '../../request/bytes.ts';
import { headerValue, withoutHeaders } from '../../request/headers.ts';
import { byteOrderCharset, declaredXmlCharset, mediaParameter } from '../../request/text.ts';
import { withReadMethods } from '../fetch/dom-values.ts';
import type { ResponseParts } from '../fetch/response.ts';

const XML_TYPE = /^(text\/xml|application\/xml|[^/]+\/.+\+xml)$/;

/** How many bytes are searched for a byte-order mark, or for the charset that an XML or HTML document declares. */
const SNIFFED = 1024;

function createDecoder(charset: string | undefined): Pick<TextDecoder, 'decode'> {
  // Older code uses this charset to read binary data as text. Node's TextDecoder does not support it.
  if (charset?.toLowerCase() === 'x-user-defined')
    return {
      decode: (bytes) =>
        Array.from((bytes ?? []) as Uint8Array, (byte) => String.fromCharCode(byte < 0x80 ? byte : 0xf700 + byte)).join(
          '',
        ),
    };
  try {
    return new platform.web.TextDecoder(charset);
  } catch {
    return new platform.web.TextDecoder();
  }
}

/** The part of a response that has arrived so far, and its conversion to each `responseType`. */
export class Incoming {
  readonly head: Pick<ResponseParts, 'status' | 'statusText' | 'headers' | 'url'>;
  size = 0;
  private readonly chunks: Uint8Array[] = [];
  private decoding: { decoder: Pick<TextDecoder, 'decode'>; text: string; chunks: number } | undefined;
  private made: { value: unknown } | undefined;

  constructor({ status, statusText, headers, url }: Incoming['head']) {
    this.head = { status, statusText, url, headers: withoutHeaders(headers, /^set-cookie2?$/i) };
  }

  add(chunk: Uint8Array): void {
    if (this.size < SNIFFED) this.decoding = undefined;
    this.chunks.push(chunk);
    this.size += chunk.length;
  }

  header(name: string): string | undefined {
    return headerValue(this.head.headers, name.toLowerCase());
  }

  allHeaders(): string {
    const names = new Set(this.head.headers.map(([name]) => name.toLowerCase()));
    return [...names]
      .sort()
      .map((name) => `${name}: ${this.header(name)}\r\n`)
      .join('');
  }

  /** The `total` of progress events. It is 0 if the length is unknown. */
  get total(): number {
    return (!this.header('content-encoding') && Number(this.header('content-length'))) || 0;
  }

  private mediaType(override: string | undefined): string {
    const [type = ''] = (override ?? this.header('content-type') ?? '').split(';');
    return type.includes('/') ? type.trim().toLowerCase() : 'text/xml';
  }

  private charset(type: XMLHttpRequestResponseType, override: string | undefined): string | undefined {
    const start = joinBytes(this.chunks.slice(0, SNIFFED).map((chunk) => chunk.subarray(0, SNIFFED))).subarray(
      0,
      SNIFFED,
    );
    const named =
      byteOrderCharset(start) ??
      mediaParameter(override ?? '', 'charset') ??
      mediaParameter(this.header('content-type') ?? '', 'charset');
    if (named || type === 'text') return named;
    if (XML_TYPE.test(this.mediaType(override))) return declaredXmlCharset(start);
    return type === 'document' ? /<meta[^>]+charset=["']?([\w-]+)/i.exec(utf8(start))?.[1] : undefined;
  }

  /** Decodes only the new chunks, because a page may read `responseText` after every chunk of a stream. */
  text(type: XMLHttpRequestResponseType, override: string | undefined, isDone: boolean): string {
    this.decoding ??= { decoder: createDecoder(this.charset(type, override)), text: '', chunks: 0 };
    const { decoding } = this;
    for (const chunk of this.chunks.slice(decoding.chunks))
      decoding.text += decoding.decoder.decode(chunk, { stream: true });
    decoding.chunks = this.chunks.length;
    if (isDone) decoding.text += decoding.decoder.decode();
    return decoding.text;
  }

  private document(type: XMLHttpRequestResponseType, override: string | undefined): Document | null {
    const mediaType = this.mediaType(override);
    const isHtml = mediaType === 'text/html' && type === 'document';
    if (!this.size || !(isHtml || XML_TYPE.test(mediaType))) return null;
    const parsedAs = /^(text\/(html|xml)|image\/svg\+xml|application\/xhtml\+xml)$/.test(mediaType)
      ? mediaType
      : 'application/xml';
    const parsed = new DOMParser().parseFromString(this.text(type, override, true), parsedAs as DOMParserSupportedType);
    return !isHtml && parsed.getElementsByTagName('parsererror').length ? null : parsed;
  }

  private make(type: XMLHttpRequestResponseType, override: string | undefined): unknown {
    const bytes = (): Uint8Array<ArrayBuffer> => copyBytes(joinBytes(this.chunks));
    if (type === 'arraybuffer') return bytes().buffer;
    if (type === 'blob') return withReadMethods(new Blob([bytes()], { type: this.mediaType(override) }));
    if (type !== 'json') return this.document(type, override);
    try {
      return JSON.parse(utf8(bytes()));
    } catch {
      return null;
    }
  }

  /**
   * The complete body, for any `responseType` other than text. Every call returns the same object, as the standard
   * requires.
   */
  value(type: XMLHttpRequestResponseType, override: string | undefined): unknown {
    this.made ??= { value: this.make(type, override) };
    return this.made.value;
  }
}
