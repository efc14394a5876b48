import { isDistinctive, isSecretValue, JWT } from '../../report/secret-values.ts';
import { findByName, replaceSpans, type TextForm } from '../../report/secrets-in-text.ts';
import { decodeField } from '../../request/url.ts';
import { decodeBase64, toBase64Url } from '../binary.ts';
import { holdsMask } from '../masks.ts';
import { isJson, type JsonNode, parseTree, siblingsIn } from './json-tree.ts';
import type { Encoding, Occurrence, Secret } from './known-secrets.ts';
import { isS3Document } from './known-shapes.ts';
import { type Naming, UNNAMED } from './naming.ts';
import { respellField, respellJson } from './respell.ts';
import { isSecretUnder, type SecretRules } from './secret-rules.ts';

/** Where a secret stands in its message. A `key` is a key of a JSON object. */
export type Position = 'header' | 'content' | 'key';

/** One pass over the traffic: it learns the secrets, or gives each its mask. */
export interface Pass {
  /** Registers a value that its name or format shows to be a secret. */
  secretOf(value: string, label: string, isMaskedEverywhere: boolean): Secret;
  /** The known secrets within a text. */
  find(text: string): Occurrence[];
  /** Undefined leaves the secret as it is. */
  maskOf(secret: Secret, position: Position): string | undefined;
}

interface Span {
  readonly start: number;
  readonly end: number;
  readonly label?: string;
  readonly secret?: Secret;
  readonly encoding?: Encoding;
}

interface Edit extends Span {
  readonly text: string;
}

/** Writes a mask as the text around it requires. */
type Spell = (mask: string) => string;

const asIs: Spell = (mask) => mask;
const inXml: Spell = (mask) => `&lt;${mask.slice(1, -1)}&gt;`;
const inUrl: Spell = (mask) => encodeURIComponent(mask);

const WHOLE_JWT = new RegExp(`^${JWT.source}$`);
const URL_LIKE = /^([a-z][a-z\d+.-]*:\/\/|\/)[^\s"<>]*$/i;
const HOLDS_BASE64 = /(binary|base64|b64)$/i;

/** Widens an occurrence in base64 to the whole encoded text. */
function widened(text: string, occurrence: Occurrence, alphabet: RegExp): Span {
  let { start, end } = occurrence;
  while (alphabet.test(text.charAt(start - 1))) start--;
  while (alphabet.test(text.charAt(end)) || text[end] === '=') end++;
  return { ...occurrence, start, end };
}

/**
 * Masks the parts of one request or response. A client must be able to use a response, so there a mask keeps the form
 * of its secret. A request is only matched, so there a mask is plain.
 */
export class Masker {
  /** The JSON strings that have changed, for the checksums that a body has of them. */
  readonly changes: [before: string, after: string][] = [];
  /** Whether a mask is filled up to the length of its secret. */
  keepsLength = false;
  private readonly rules: SecretRules;
  private readonly pass: Pass;
  private readonly isReply: boolean;
  private position: Position = 'content';

  constructor(rules: SecretRules, pass: Pass, isReply: boolean) {
    this.rules = rules;
    this.pass = pass;
    this.isReply = isReply;
  }

  private at(position: Position, mask: () => string): string {
    const outer = this.position;
    this.position = position;
    const masked = mask();
    this.position = outer;
    return masked;
  }

  private hide(found: string, secret: Secret, spell: Spell = asIs): string {
    const mask = this.pass.maskOf(secret, this.position);
    if (mask === undefined) return found;
    if (this.isReply && this.keepsLength) return spell(mask).padEnd(found.length, '*');
    if (!this.isReply || !WHOLE_JWT.test(found)) return spell(mask);
    // Clients read the claims of a JWT, and it is worthless without its signature.
    const [header, claims = ''] = found.split('.');
    return `${header}.${this.withinBase64(claims) ?? claims}.${toBase64Url(mask)}`;
  }

  private hideValue(value: string, label: string, spell?: Spell, isMaskedEverywhere = isDistinctive(value)): string {
    return holdsMask(value) ? value : this.hide(value, this.pass.secretOf(value, label, isMaskedEverywhere), spell);
  }

  /** Undefined unless the text is base64 and holds a known secret. */
  private withinBase64(encoded: string): string | undefined {
    const decoded = decodeBase64(encoded) ?? '';
    const masked = /[^\t\n\r -\xff]/.test(decoded) ? this.bytes(decoded) : this.unnamed(decoded);
    if (masked === decoded) return undefined;
    return /[+/=]/.test(encoded) || (encoded.length % 4 === 0 && !/[-_]/.test(encoded) && !encoded.startsWith('eyJ'))
      ? btoa(masked)
      : toBase64Url(masked);
  }

  private unnamedSpans(text: string, alphabet = /[\w+/-]/): Span[] {
    const known = this.pass
      .find(text)
      .map((found) => (found.encoding === 'base64' ? widened(text, found, alphabet) : found));
    return [...known, ...this.rules.findByFormat(text)];
  }

  private replace(text: string, spans: Span[], spell: Spell): string {
    return replaceSpans(text, spans, (found, { secret, label = '', encoding }) => {
      if (!secret) return this.hideValue(found, label, spell);
      const reencoded = encoding === 'base64' && this.isReply ? this.withinBase64(found) : undefined;
      return reencoded ?? this.hide(found, secret, encoding === 'url' && spell === asIs ? inUrl : spell);
    });
  }

  /** Masks only the secrets that are known, or have a known format. */
  unnamed(text: string): string {
    return this.replace(text, this.unnamedSpans(text), asIs);
  }

  /** For a binary body, with one character for each byte. Its lengths and offsets must stay right. */
  bytes(binary: string): string {
    const { keepsLength } = this;
    this.keepsLength = true;
    const masked = this.unnamed(binary);
    this.keepsLength = keepsLength;
    return masked;
  }

  private namedSpans(text: string, isYaml = false): Span[] {
    return findByName(text, (name: string, value: string, form: TextForm) => {
      if (form === 'bare' && /^([[{]|true$|false$|null$)/.test(value)) return false;
      // "Invalid token: please sign in" is a sentence, and `password: string` is code.
      if (form === 'prose' && !isYaml && (/\s/.test(value) || !isDistinctive(value))) return false;
      if (name === 'Key' && isS3Document(text) && this.rules.of(name).secrecy !== 'listed') return false;
      const query = form === 'pair' && /^(key|appid)$/.test(name);
      return isSecretUnder(this.rules.of(name, query ? 'query' : 'data'), value);
    });
  }

  /** Text of that media type, in no format that is read as data. */
  text(text: string, type = ''): string {
    const spell = /xml|html/i.test(type) || /^\s*<[?\w]/.test(text) ? inXml : asIs;
    return this.replace(text, [...this.namedSpans(text, /yaml/i.test(type)), ...this.unnamedSpans(text)], spell);
  }

  /** One value of a header, a form or JSON. */
  value(text: string, naming: Naming): string {
    if (naming.secrecy === 'unmasked') return text;
    if (isJson(text)) return this.json(text, naming);
    if (!isSecretUnder(naming, text)) return URL_LIKE.test(text) ? this.url(text) : this.text(text);
    const isBase64 = this.isReply && (naming.isBase64 || HOLDS_BASE64.test(naming.name));
    const masked = this.hideValue(text, naming.name, isBase64 ? (mask) => btoa(mask) : asIs);
    return this.isReply && naming.isNumber && masked !== text ? '0' : masked;
  }

  field(name: string, value: string): string {
    return this.value(value, this.rules.of(name));
  }

  /** A query or a form. */
  pairs(text: string, place: 'query' | 'data'): string {
    const pairs = text.split('&').map((pair) => /^(?:([^=]*)=)?(.*)$/s.exec(pair) as (string | undefined)[]);
    const siblings = new Map(pairs.map(([, name = '', raw = '']) => [decodeField(name), decodeField(raw)]));
    const masked = pairs.map(([, name, raw = '']) => {
      const value = decodeField(raw);
      const naming = this.rules.within(UNNAMED, decodeField(name ?? ''), siblings, place);
      // A careless client leaves "+" or "%" in a secret as it is, and decoding then hides the secret.
      const isRawSecret = raw !== value && naming.secrecy !== 'unmasked' && !isSecretUnder(naming, value);
      const asSent =
        isRawSecret && !isJson(value) ? this.pass.find(raw).filter(({ encoding }) => encoding === 'plain') : [];
      const clean = asSent.length ? decodeField(this.replace(raw, asSent, inUrl)) : value;
      const result = this.value(clean, naming);
      const written = result === value ? raw : respellField(result, raw);
      return name === undefined ? written : `${this.replace(name, this.unnamedSpans(name), inUrl)}=${written}`;
    });
    return masked.join('&');
  }

  url(text: string): string {
    const [, origin = '', path = '', rest = ''] = /^([\w+.-]+:\/\/[^/?#]*)?([^?#]*)(.*)$/s.exec(text) ?? [];
    const address = origin + path;
    const hostStart = origin.lastIndexOf('@');
    const spans = [...this.namedSpans(address), ...this.unnamedSpans(address, /[\w+-]/)].filter(
      ({ start, end }) => start >= origin.length || end <= hostStart,
    );
    return this.replace(address, spans, inUrl) + rest.replace(/(?<=[?#])[^#]+/g, (query) => this.pairs(query, 'query'));
  }

  private number(digits: string, naming: Naming): string {
    const { secrecy, name } = naming;
    // `pass: 12` is a count, and no PIN is that short.
    const isSecret = secrecy === 'listed' || (/^\d{3,}$/.test(digits) && isSecretUnder(naming, digits));
    const masked = isSecret ? this.hideValue(digits, name) : secrecy === 'unmasked' ? digits : this.unnamed(digits);
    if (masked === digits) return digits;
    return this.isReply ? '0' : JSON.stringify(masked);
  }

  /** Adds the changes that a value of the JSON text `source` needs. */
  private walk(source: string, node: JsonNode, naming: Naming, edits: Edit[]): void {
    const { kind, value, children } = node;
    const edit = ({ start, end }: JsonNode, text: string, isString = true): unknown =>
      edits.push({ start, end, text: isString ? respellJson(text, source.slice(start, end)) : text });
    if (kind === 'array') {
      const [first] = children;
      const second = children.length === 2 && first?.kind === 'string' && this.rules.ofSecondItem(naming, first.value);
      for (const child of children) this.walk(source, child, (child !== first && second) || naming, edits);
    } else if (kind === 'object') {
      const siblings = siblingsIn(node);
      for (const child of children) {
        const key = child.key as JsonNode;
        const masked = this.at('key', () => this.unnamed(key.value));
        if (masked !== key.value) edit(key, masked);
        this.walk(source, child, this.rules.within(naming, key.value, siblings), edits);
      }
    } else {
      const masked = kind === 'number' ? this.number(value, naming) : this.value(value, naming);
      if (masked === value) return;
      edit(node, masked, kind === 'string');
      this.changes.push([value, masked]);
    }
  }

  json(text: string, naming: Naming = UNNAMED): string {
    const edits: Edit[] = [];
    this.walk(text, parseTree(text), naming, edits);
    return replaceSpans(text, edits, (_, edit) => edit.text);
  }

  /** Any cookie may be what keeps a user logged in, so all are masked. */
  private cookie(pair: string): string {
    return pair.replace(/^([^=]*)=(.+)$/, (_, given: string, value: string) => {
      const naming = this.rules.of(given.trim());
      if (naming.secrecy === 'unmasked') return pair;
      const isCredential = isSecretUnder(naming, value) || (value.length >= 12 && isSecretValue('possible', value));
      return `${given}=${this.hideValue(value, naming.name, asIs, isCredential && isDistinctive(value))}`;
    });
  }

  private authorization(name: string, scheme: string, credential: string): string {
    const basic = /^basic$/i.test(scheme) && /^([^:]*):(.*)$/s.exec(decodeBase64(credential) ?? '');
    // With no password, or a dummy such as "X", the user's name is the key.
    const key = basic ? (basic[2] && basic[2].length > 1 ? basic[2] : basic[1]) : undefined;
    if (key) this.pass.secretOf(key, name, isDistinctive(key));
    return `${scheme} ${this.hideValue(credential, name)}`;
  }

  /** `name` is in lower case. */
  header(name: string, value: string): string {
    return this.at('header', () => {
      const naming = this.rules.of(name, 'header');
      if (naming.secrecy === 'unmasked' || name === 'content-type' || name.startsWith('access-control-')) return value;
      if (name === 'cookie') return value.replace(/[^;]+/g, (pair) => this.cookie(pair));
      if (name === 'set-cookie') return value.replace(/^[^;]+/, (pair) => this.cookie(pair));
      if (name === 'link') return value.replace(/(?<=<)[^>]+/g, (url) => this.url(url));
      if (/location$|^referer$/.test(name)) return this.url(value);
      const [, scheme, credential] = (name.endsWith('authorization') && /^([a-z][\w-]*) (.+)$/i.exec(value)) || [];
      return scheme && credential ? this.authorization(name, scheme, credential) : this.value(value, naming);
    });
  }
}
