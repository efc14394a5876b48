import { ambient } from '../../base/platform/ambient.ts';
import { HEADER_NAME } from '../../request/headers.ts';
import { mediaParameter } from '../../request/text.ts';
import { type WebBody, webBody } from '../../request/web-body.ts';
import { sizeOf } from '../../request/wire.ts';

const FORBIDDEN_METHOD = /^(connect|trace|track)$/i;
const FORBIDDEN_HEADER =
  /^(accept-(charset|encoding)|access-control-request-(headers|method)|connection|content-length|cookie2?|date|dnt|expect|host|keep-alive|origin|referer|set-cookie|te|trailer|transfer-encoding|upgrade|via|(proxy|sec)-.*)$/;
const METHOD_OVERRIDE = /^x-(http-method|http-method-override|method-override)$/;

export function domError(name: string, message: string): DOMException {
  return new (ambient('DOMException'))(message, name);
}

function byteString(value: unknown): string {
  const text = String(value);
  if (/[\u0100-\uffff]/.test(text)) throw new TypeError('The text holds a character that is not Latin-1.');
  return text;
}

export function readMethod(given: unknown): string {
  const method = byteString(given);
  if (!HEADER_NAME.test(method)) throw domError('SyntaxError', `'${method}' is not a valid HTTP method.`);
  if (FORBIDDEN_METHOD.test(method)) throw domError('SecurityError', `'${method}' HTTP method is unsupported.`);
  return method.toUpperCase();
}

/** What is known of a request between `open` and `send`. */
export class Outgoing {
  readonly method: string;
  readonly url: URL;
  readonly isAsync: boolean;
  readonly headers = new Map<string, string>();

  constructor(method: string, url: URL, isAsync: boolean) {
    this.method = method;
    this.url = url;
    this.isAsync = isAsync;
  }

  /** A forbidden header is silently ignored, as in a browser. */
  addHeader(givenName: unknown, givenValue: unknown): void {
    const name = byteString(givenName).toLowerCase();
    const value = byteString(givenValue).replace(/^[\t\n\r ]+|[\t\n\r ]+$/g, '');
    if (!HEADER_NAME.test(name)) throw domError('SyntaxError', `'${givenName}' is not a valid HTTP header field name.`);
    if (/[\0\r\n]/.test(value))
      throw domError('SyntaxError', `The value of '${givenName}' is not a valid HTTP header field value.`);
    const overridesMethod =
      METHOD_OVERRIDE.test(name) && value.split(/\s*,\s*/).some((method) => FORBIDDEN_METHOD.test(method));
    if (FORBIDDEN_HEADER.test(name) || overridesMethod) return;
    this.headers.set(name, this.headers.has(name) ? `${this.headers.get(name)}, ${value}` : value);
  }

  /** Converts the argument of `send` to a body, and sets the content type to match. */
  takeBody(given: unknown): WebBody | undefined {
    if (given === null || given === undefined || this.method === 'GET' || this.method === 'HEAD') return undefined;
    const body = documentBody(given) ?? webBody(given) ?? (webBody(String(given)) as WebBody);
    const type = this.headers.get('content-type');
    const charset = type && typeof body.content === 'string' && mediaParameter(type, 'charset');
    // Text goes out as UTF-8, whatever the header said.
    if (charset && charset.toLowerCase() !== 'utf-8')
      this.headers.set('content-type', type.replace(/(;\s*charset=)("[^"]*"|[^;]*)/i, '$1UTF-8'));
    if (type === undefined && body.type) this.headers.set('content-type', body.type);
    return body;
  }

  /**
   * Builds the Authorization header from the credentials in the URL. A browser sends them only after a Basic challenge.
   */
  authorizationFor(status: number, challenge: string | undefined): string | undefined {
    const { username, password } = this.url;
    if (
      status !== 401 ||
      !(username || password) ||
      this.headers.has('authorization') ||
      !/^basic\b/i.test(challenge ?? '')
    )
      return undefined;
    const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    return `Basic ${btoa(bytes)}`;
  }
}

function documentBody(given: unknown): WebBody | undefined {
  if (Object(given).nodeType !== 9) return undefined;
  const { contentType, doctype, documentElement } = given as Document;
  if (contentType !== 'text/html')
    return { type: 'application/xml;charset=UTF-8', content: new XMLSerializer().serializeToString(given as Document) };
  return {
    type: 'text/html;charset=UTF-8',
    content: `${doctype ? `<!DOCTYPE ${doctype.name}>` : ''}${documentElement?.outerHTML ?? ''}`,
  };
}

export function lengthOf({ content, parts = [] }: WebBody): number {
  if (typeof content !== 'function') return sizeOf(content);
  return parts.reduce((sum, part) => sum + ('size' in part ? part.size : part.length), 0);
}
