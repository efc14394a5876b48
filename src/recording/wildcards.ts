import { isRecord } from '../base/validation.ts';
import { isMask, PLAIN_MASK } from './masks.ts';

// In a recorded request, each mask stands for whatever the client sends in its place.

export interface WildcardRules {
  /** Whether `mask` may stand for `value`. */
  accepts(mask: string, value: string): boolean;
  /** Whether a mask may stand for more than one value, as it does in format 1 and for another tool's upload. */
  readonly isLoose: boolean;
}

/** These end a value within a text. A mask that one of them follows cannot reach past it. */
const DELIMITERS = '"\'<&';

function fitsText(pieces: readonly string[], text: string, rules: WildcardRules): boolean {
  if (!text.startsWith(pieces[0] as string)) return false;
  let at = (pieces[0] as string).length;
  for (let next = 1; next < pieces.length; next += 2) {
    const [mask, after] = [pieces[next] as string, pieces[next + 1] as string];
    const isLast = next === pieces.length - 2;
    const end = isLast ? text.length - after.length : text.indexOf(after, at);
    if (end < at || !text.startsWith(after, end)) return false;
    const value = text.slice(at, end);
    const delimiter = after && DELIMITERS.includes(after.charAt(0)) ? after.charAt(0) : undefined;
    const isSeveral = delimiter && !isMask(value) && value.replace(/\\./g, '').includes(delimiter);
    if ((isSeveral && !rules.isLoose) || !rules.accepts(mask, value)) return false;
    at = end + after.length;
  }
  return true;
}

/** A masked number is stored as a string, also in JSON that is matched as text. */
function withQuotedNumbers(text: string): string {
  return text.replace(/([:,[]\s*)(\d+)(?=\s*[,}\]])/g, '$1"$2"');
}

function matcher(shown: string, asymmetricMatch: (value: unknown) => boolean): object {
  const print = (): string => shown;
  return {
    $$typeof: Symbol.for('jest.asymmetricMatcher'),
    asymmetricMatch,
    toAsymmetricMatcher: print,
    toString: print,
  };
}

/** A copy of a recorded value, with a matcher in the place of each text that holds a mask. */
export function withWildcards(value: unknown, rules: WildcardRules): unknown {
  if (Array.isArray(value)) return value.map((item) => withWildcards(item, rules));
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, withWildcards(item, rules)]));
  if (typeof value !== 'string' || !PLAIN_MASK.test(value)) return value;
  if (isMask(value))
    return matcher(value, (sent) =>
      typeof sent === 'object' && sent !== null
        ? rules.isLoose
        : sent !== undefined && rules.accepts(value, String(sent)),
    );
  const [pieces, quotedPieces] = [value.split(PLAIN_MASK), withQuotedNumbers(value).split(PLAIN_MASK)];
  return matcher(
    JSON.stringify(value.slice(0, 100)),
    (sent) =>
      typeof sent === 'string' &&
      (fitsText(pieces, sent, rules) || fitsText(quotedPieces, withQuotedNumbers(sent), rules)),
  );
}

/** A mask stands for one segment of a path, or for a part of one, unless `slashes` says that its secret had more. */
export function fitsPath(recorded: string, sent: string, rules: WildcardRules, slashes: number | 'any'): boolean {
  if (!PLAIN_MASK.test(recorded)) return recorded === sent;
  const [expected, received] = [recorded.split('/'), sent.split('/')];
  const extra = received.length - expected.length;
  // A mask that the client sends back has no slashes.
  if (extra > 0 && (slashes === 'any' || slashes === extra) && !PLAIN_MASK.test(sent))
    return fitsText(recorded.split(PLAIN_MASK), sent, rules);
  return (
    expected.length === received.length &&
    expected.every((segment, at) => {
      const other = received[at] as string;
      return PLAIN_MASK.test(segment) ? other && fitsText(segment.split(PLAIN_MASK), other, rules) : segment === other;
    })
  );
}
