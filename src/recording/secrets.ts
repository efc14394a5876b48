import { escapeRegExp } from '../base/text.ts';
import { MASK, maskText } from '../report/mask.ts';
import { decodeLeniently } from '../request/url.ts';
import { asText, fromBase64, toBinary } from './binary.ts';
import type { Names } from './facts.ts';

/** A shorter secret is masked under its name only: sought everywhere, it would take ordinary words with it. */
const SHORTEST_SOUGHT = 6;
const SHORTEST_COOKIE = 12;
const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"(\s*:)?|-?\d[\d.eE+-]*|[[\]{}]/g;
const BASE64_RUN = /[\w+/-]{8,}={0,2}/g;
const URL_MASK = encodeURIComponent(MASK);

const decodeField = (text: string): string => decodeLeniently(text.replaceAll('+', ' '));

function anyOf(texts: readonly string[]): RegExp | undefined {
  const escaped = [...new Set(texts)].sort((a, b) => b.length - a.length).map(escapeRegExp);
  return escaped.length ? new RegExp(escaped.join('|'), 'g') : undefined;
}

function spellingsOf(secret: string): string[] {
  const [json, bytes] = [JSON.stringify(secret).slice(1, -1), toBinary(secret)];
  const hex = (character: string, width: number): string => character.charCodeAt(0).toString(16).padStart(width, '0');
  const escapeUrl = (unsafe: RegExp): string => bytes.replace(unsafe, (byte) => `%${hex(byte, 2).toUpperCase()}`);
  const inUrls = [/[^\w.!~*'()-]/g, /[^\w.*-]/g, /[^\w.~-]/g, /[^!-~]|["<>`]/g].map(escapeUrl);
  return [
    secret,
    bytes,
    json,
    json.replaceAll('/', '\\/'),
    json.replace(/[^ -~]/g, (character) => `\\u${hex(character, 4)}`),
    secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
    // UTF-16, in either order of bytes.
    [...secret].join('\0'),
    ...inUrls.flatMap((text) => [
      text,
      text.replaceAll('%20', '+'),
      text.replace(/%../g, (code) => code.toLowerCase()),
    ]),
  ];
}

/** What base64 holds of a text at each of its three offsets, whatever stands around it. */
function inBase64(secret: string): string[] {
  const bytes = toBinary(secret);
  return [0, 1, 2].flatMap((offset) => {
    const core = btoa(' '.repeat(offset) + bytes).slice(
      Math.ceil((offset * 4) / 3),
      Math.floor(((offset + bytes.length) * 4) / 3),
    );
    return [core, core.replaceAll('+', '-').replaceAll('/', '_')];
  });
}

/**
 * Masks the parts of messages. Whatever stands under a secret's name is also learnt, so a second pass, after `seek`,
 * finds it wherever else it appears.
 */
export class Secrets {
  private readonly names: Names;
  private readonly values = new Set<string>();
  private readonly seenNames = new Set<string>();
  private plain: RegExp | undefined;
  private encoded: RegExp | undefined;

  constructor(names: Names) {
    this.names = names;
  }

  /** `listed` is the option `mask`. What was never seen as a name is taken for a secret itself. */
  seek(listed: readonly string[]): void {
    for (const item of listed) if (!this.seenNames.has(item.toLowerCase())) this.learn(item);
    this.plain = anyOf([...this.values].flatMap(spellingsOf));
    this.encoded = anyOf([...this.values].flatMap(inBase64));
  }

  private learn(value: string, shortest = SHORTEST_SOUGHT): void {
    if (value.length >= shortest && !value.includes(MASK)) this.values.add(value);
  }

  private hides(name: string, inUrl = false): boolean {
    for (const part of [name, ...name.split(/[[\].]+/)]) this.seenNames.add(part.toLowerCase());
    return inUrl ? this.names.isSecretParameter(name) : this.names.isSecret(name);
  }

  /** Masks the known secrets within a value. */
  scrub(text: string, mask = MASK): string {
    const { plain, encoded } = this;
    if (!plain || !encoded) return text;
    const scrubbed = text.replace(plain, mask);
    return scrubbed.search(encoded) < 0
      ? scrubbed
      : scrubbed.replace(BASE64_RUN, (run) => (run.search(encoded) < 0 ? run : mask));
  }

  private value(text: string): string {
    if (/^\s*[[{]\s*["{]/.test(text)) return this.json(text);
    return /^(https?:\/\/|\/)\S*[?#]\S*=/.test(text) ? this.url(text) : this.scrub(text);
  }

  /** A query or a form. */
  pairs(text: string, inUrl = false): string {
    return text.replace(/([^&=]*)=([^&]+)|[^&=]+(?=&|$)/g, (whole, name?: string, raw: string = whole) => {
      const value = decodeField(raw);
      const isSecret = name !== undefined && this.hides(decodeField(name), inUrl);
      if (isSecret) for (const spelling of [value, raw]) this.learn(spelling);
      const masked = isSecret ? MASK : this.value(value);
      const written = masked === value ? this.scrub(raw, URL_MASK) : encodeURIComponent(masked);
      return name === undefined ? written : `${name}=${written}`;
    });
  }

  url(text: string): string {
    const [, origin = '', path = '', rest = ''] = /^(\w+:\/\/[^/?#]*)?([^?#]*)(.*)$/s.exec(text) ?? [];
    const host = origin.replace(/(?<=\/\/[^:]*:).*(?=@)/, (password) => {
      this.learn(decodeLeniently(password));
      return URL_MASK;
    });
    const segments = (this.plain ? path.replace(this.plain, URL_MASK) : path)
      .split('/')
      .map((segment) => this.scrub(segment, URL_MASK));
    return host + segments.join('/') + rest.replace(/(?<=[?#])[^#]+/g, (query) => this.pairs(query, true));
  }

  /** Token by token, so that the layout, long numbers and lines of JSON stay as they were. */
  json(text: string): string {
    const within: boolean[] = [];
    let isSecret = false;
    return text.replace(JSON_TOKEN, (token, colon?: string) => {
      if ('[{'.includes(token)) within.push(isSecret);
      if (']}'.includes(token)) within.pop();
      if (token.length === 1 && !/\d/.test(token)) {
        isSecret = within.at(-1) ?? false;
        return token;
      }
      const quoted = colon ? token.slice(0, -colon.length) : token;
      const value = token.startsWith('"') ? unquote(quoted) : token;
      if (colon) {
        isSecret = this.hides(value) || (within.at(-1) ?? false);
        return token;
      }
      if (isSecret) this.learn(value);
      const masked =
        isSecret && value ? MASK : token === value ? (this.values.has(value) ? MASK : value) : this.value(value);
      return masked === value ? token : JSON.stringify(masked);
    });
  }

  /** Any other text, of that media type. */
  text(text: string, type: string): string {
    // In code, `password: value` is no secret.
    if (/script|css/i.test(type)) return this.scrub(text);
    const mask = /xml|html/i.test(type) ? '&lt;masked&gt;' : MASK;
    const hide = (value: string): string => {
      this.learn(value);
      return value.includes(MASK) ? value : mask;
    };
    // Each line of a stream of events may be JSON.
    const withData = text.replace(/(?<=^data: ?)[[{].*/gm, (data) => this.json(data));
    return this.scrub(
      maskText(withData, '', hide, (name, form) => (form !== 'prose' || /yaml/i.test(type)) && this.hides(name)),
      mask,
    );
  }

  private cookie(pair: string): string {
    return pair.replace(/^([^=]*)=(.+)$/, (_, name: string, value: string) => {
      for (const spelling of [value, decodeLeniently(value)])
        this.learn(spelling, this.hides(name.trim()) ? SHORTEST_SOUGHT : SHORTEST_COOKIE);
      return `${name}=${MASK}`;
    });
  }

  header(name: string, value: string): string {
    if (name === 'cookie') return value.replace(/[^;]+/g, (pair) => this.cookie(pair));
    if (name === 'set-cookie') return value.replace(/^[^;]+/, (pair) => this.cookie(pair));
    if (name === 'content-type' || name.startsWith('access-control-')) return value;
    if (name === 'link') return value.replace(/(?<=<)[^>]+/g, (url) => this.url(url));
    if (!this.hides(name)) return /location$|^referer$/.test(name) ? this.url(value) : this.value(value);
    const [, scheme = '', credential = value] =
      /^([a-z][\w-]* )(.+)$/i.exec(name.endsWith('authorization') ? value : '') ?? [];
    this.learn(credential);
    // With no password, the user's name is the key.
    const basic = /^basic/i.test(scheme) ? asText(fromBase64(credential) ?? new Uint8Array()) : undefined;
    if (basic) this.learn(basic.slice(basic.indexOf(':') + 1) || basic.slice(0, -1));
    return scheme + MASK;
  }
}

function unquote(token: string): string {
  try {
    return JSON.parse(token);
  } catch {
    return token.slice(1, -1);
  }
}
