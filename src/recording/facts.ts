import { isRecord } from '../base/validation.ts';
import { isSecret, isSecretParameter, MASK } from '../report/mask.ts';
import { asBytes } from '../request/bytes.ts';
import { setOwn } from '../request/headers.ts';
import { tryJson } from '../request/json.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import { asText, toBinary } from './binary.ts';

/** The mask as it is written in text, in a URL and in XML. */
export const ANY_MASK = /<masked>|%3Cmasked%3E|&lt;masked&gt;/;

/** What a request is matched by. */
export interface Facts {
  readonly method: string;
  readonly origin: string;
  readonly path: string;
  readonly query: unknown;
  readonly body: unknown;
}

function remembering(test: (name: string) => boolean): (name: string) => boolean {
  const known = new Map<string, boolean>();
  return (name) => known.get(name) ?? (known.set(name, test(name)).get(name) as boolean);
}

/** `meta[time]` and `meta.time` of a form are the field `time` too. */
function isAmong(names: readonly string[], name: string): boolean {
  return names.includes(name) || name.split(/[[\].]+/).some((part) => names.includes(part));
}

/** The options that say which names are left out of a match, and which hold secrets. */
export class Names {
  readonly isIgnored: (name: string) => boolean;
  readonly isSecret: (name: string) => boolean;
  readonly isSecretParameter: (name: string) => boolean;

  constructor(ignore: readonly string[], mask: readonly string[]) {
    const masked = mask.map((name) => name.toLowerCase());
    this.isIgnored = ignore.length ? remembering((name) => isAmong(ignore, name)) : () => false;
    this.isSecret = remembering((name) => isSecret(name) || isAmong(masked, name.toLowerCase()));
    this.isSecretParameter = remembering((name) => this.isSecret(name) || isSecretParameter(name));
  }

  /** In a query or form, a value may be JSON itself. */
  private plain(value: unknown, isText: boolean): unknown {
    if (typeof value === 'string')
      return isText && /^[[{]/.test(value) ? this.plain(tryJson(value) ?? value, false) : value;
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => this.plain(item, isText));
    if (isUploadedFile(value)) return { name: value.name, content: this.plain(value.bytes, false) };
    const bytes = asBytes(value);
    if (bytes) return asText(bytes) ?? toBinary(bytes);
    const record: Record<string, unknown> = {};
    for (const key of Object.keys(value))
      if (!this.isIgnored(key)) setOwn(record, key, this.plain(Reflect.get(value, key), isText));
    return record;
  }

  factsOf(wire: WireRequest): Facts {
    const reading = new Reading(wire);
    const { value, isText } = reading.content.data('object');
    const { origin, canonicalPath: path, query } = reading;
    return { method: wire.method, origin, path, query: this.plain(query, true), body: this.plain(value, isText) };
  }

  private keyOfValue(value: unknown, isSecret: (name: string) => boolean): string {
    if (typeof value === 'string') return JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map((item) => this.keyOfValue(item, isSecret))}]`;
    if (!isRecord(value)) return String(value);
    let key = '{';
    for (const name of Object.keys(value).sort())
      key += `${JSON.stringify(name)}:${isSecret(name) ? '?' : this.keyOfValue(value[name], isSecret)},`;
    return `${key}}`;
  }

  /** The same for requests that differ at most in what stands under a secret's name. */
  keyOf({ method, origin, path, query, body }: Facts): string {
    return `${origin}${path} ${method} ${this.keyOfValue(query, this.isSecretParameter)} ${this.keyOfValue(body, this.isSecret)}`;
  }
}

const ANY = {
  $$typeof: Symbol.for('jest.asymmetricMatcher'),
  asymmetricMatch: (value: unknown) => value !== undefined,
  toAsymmetricMatcher: () => MASK,
  toString: () => MASK,
};

/** The value with a test in the place of each mask. */
export function openAtMasks(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(openAtMasks);
  if (isRecord(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, openAtMasks(item)]));
  if (typeof value !== 'string' || !ANY_MASK.test(value)) return value;
  if (value === MASK) return ANY;
  const [first = '', ...rest] = value.split(ANY_MASK);
  const last = rest.pop() as string;
  const asymmetricMatch = (text: unknown): boolean => {
    if (typeof text !== 'string' || !text.startsWith(first)) return false;
    let at = first.length;
    for (const part of rest) {
      const found = text.indexOf(part, at);
      if (found < 0) return false;
      at = found + part.length;
    }
    return text.endsWith(last) && at <= text.length - last.length;
  };
  return { ...ANY, asymmetricMatch, toAsymmetricMatcher: () => JSON.stringify(value.slice(0, 100)) };
}
