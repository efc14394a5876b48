import { decodeLeniently } from '../../request/url.ts';
import { inBase64, toBinary } from '../binary.ts';

export interface Secret {
  /** The name that it was first seen under. */
  readonly label: string;
  /** Whether it was first seen in a reply. On replay, the client then has its mask. */
  readonly isFromReply: boolean;
  readonly isNumber: boolean;
  /** Whether the value is masked wherever it appears, and not only in the field with its name. */
  isMaskedEverywhere: boolean;
}

export type Encoding = 'plain' | 'url' | 'base64';

export interface Occurrence {
  readonly start: number;
  readonly end: number;
  readonly secret: Secret;
  readonly encoding: Encoding;
}

/** Shorter values are not searched for, because they would match by chance. */
export const MIN_SEARCH_LENGTH = 6;
const FILTER_BITS = 20;
const WORD_CHARACTER = /[\p{L}\d]/u;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&apos;': "'" };

function hex(character: string, width: number): string {
  return character.charCodeAt(0).toString(16).padStart(width, '0');
}

function plainSpellings(value: string): string[] {
  const json = JSON.stringify(value).slice(1, -1);
  const xml = value.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const escapeJson = (unsafe: RegExp): string => json.replace(unsafe, (character) => `\\u${hex(character, 4)}`);
  return [
    ...[value, toBinary(value), json, json.replaceAll('/', '\\/'), escapeJson(/[^ -~]/g), escapeJson(/[<>&]/g)],
    ...[xml, xml.replaceAll('"', '&quot;')],
  ];
}

function urlSpellings(value: string): string[] {
  const bytes = toBinary(value);
  return [/[^\w.!~*'()-]/g, /[^\w.*-]/g, /[^\w.~-]/g, /[^!-~]|["<>`]/g].flatMap((unsafe) => {
    const text = bytes.replace(unsafe, (byte) => `%${hex(byte, 2).toUpperCase()}`);
    const lower = text.replace(/%../g, (code) => code.toLowerCase());
    return [text, text.replaceAll('%20', '+'), lower, text.replaceAll('%', '%25')];
  });
}

/** A hash of the first characters of the spelling that starts at `at`. */
function slotOf(text: string, at: number): number {
  let hash = 0;
  for (let next = at; next < at + MIN_SEARCH_LENGTH; next++) hash = Math.imul(hash ^ text.charCodeAt(next), 0x9e3779b1);
  return hash >>> (32 - FILTER_BITS);
}

function isPartOfWord(text: string, start: number, end: number): boolean {
  // No word holds this much generated text.
  if (end - start >= 16 && /\d/.test(text.slice(start, end))) return false;
  const joins = (at: number): boolean =>
    WORD_CHARACTER.test(text.charAt(at - 1)) && WORD_CHARACTER.test(text.charAt(at));
  const followsEscape = /(%[\da-f]{2}|\\[nrt]|\\u[\da-f]{4})$/i.test(text.slice(Math.max(0, start - 6), start));
  return (joins(start) && !followsEscape) || joins(end);
}

/** The secrets that have been seen, and a search for all of them whose time does not grow with their number. */
export class KnownSecrets {
  private readonly secrets = new Map<string, Secret>();
  private readonly spellings = new Map<string, Pick<Occurrence, 'secret' | 'encoding'>>();
  /** The lengths of the spellings in each slot. */
  private readonly lengths = new Map<number, Set<number>>();

  get(value: string): Secret | undefined {
    return this.secrets.get(value) ?? this.spellings.get(value)?.secret;
  }

  add(value: string, secret: Secret): void {
    this.secrets.set(value, secret);
    if (!secret.isMaskedEverywhere || this.spellings.has(value)) return;
    const unescaped = value.replace(/&\w+;/g, (entity) => ENTITIES[entity] ?? entity);
    for (const form of new Set([value, decodeLeniently(value), unescaped])) {
      const isSpelledOneWay = /^[\w.-]*$/.test(form);
      // UTF-16, in either order of bytes.
      this.index([...(isSpelledOneWay ? [form] : plainSpellings(form)), [...form].join('\0')], secret, 'plain');
      if (!isSpelledOneWay) this.index(urlSpellings(form), secret, 'url');
      this.index(inBase64(form), secret, 'base64');
    }
  }

  private index(spellings: readonly string[], secret: Secret, encoding: Encoding): void {
    for (const spelling of spellings) {
      if (spelling.length < MIN_SEARCH_LENGTH || this.spellings.has(spelling)) continue;
      this.spellings.set(spelling, { secret, encoding });
      const slot = slotOf(spelling, 0);
      this.lengths.set(slot, (this.lengths.get(slot) ?? new Set<number>()).add(spelling.length));
    }
  }

  find(text: string): Occurrence[] {
    const occurrences: Occurrence[] = [];
    if (!this.lengths.size) return occurrences;
    for (let start = 0; start <= text.length - MIN_SEARCH_LENGTH; start++) {
      const lengths = this.lengths.get(slotOf(text, start));
      if (!lengths) continue;
      for (const length of lengths) {
        const end = start + length;
        const found = end <= text.length && this.spellings.get(text.slice(start, end));
        if (found && (found.encoding === 'base64' || !isPartOfWord(text, start, end)))
          occurrences.push({ start, end, ...found });
      }
    }
    return occurrences;
  }
}
