import { editDistance } from '../base/validation.ts';
import { commonPrefix, commonSuffix } from '../request/bytes.ts';

const LONGEST_WORD = 64;
const MAX_SEGMENTS = 32;

/** From 0 (the same text) to 1, by what the two share at either end. */
export function textDistance(a: string, b: string): number {
  const prefix = commonPrefix(a, b);
  return 1 - (prefix + commonSuffix(a, b, prefix)) / Math.max(a.length, b.length, 1);
}

/** Whether one could be a slip for the other: a typo, another case or separator, a plural. */
export function isAlike(a: string, b: string): boolean {
  const [x = '', y = ''] = [a, b].map((word) => word.slice(0, LONGEST_WORD).toLowerCase().replace(/[-_]/g, ''));
  const shortest = Math.min(x.length, y.length);
  return x === y || (shortest > 2 && Math.abs(x.length - y.length) < 3 && editDistance(x, y) <= (shortest > 5 ? 2 : 1));
}

function isOpen(segment: string): boolean {
  return segment.startsWith(':') || segment.includes('*');
}

/** Also what a missing id turns into within a template string. */
function isId(segment: string): boolean {
  return /\d|^(undefined|null|NaN|\[object%20Object\])$/.test(segment);
}

function segmentDistance(expected: string, received: string): number {
  if (expected === received) return 0;
  if (isOpen(expected)) return 0.1;
  if (isId(expected) && isId(received)) return 0.3 + 0.2 * textDistance(expected, received);
  return isAlike(expected, received) ? 0.3 : 0.8 + 0.2 * textDistance(expected, received);
}

/** About the number of segments that differ. A prefix that one lacks counts little, and paths with no word in common count much. */
export function pathDistance(template: string, path: string): number {
  const [a = [], b = []] = [template, path].map((text) => text.split('/', MAX_SEGMENTS).slice(1));
  const sharesWord = a.some(
    (segment) =>
      segment &&
      !isOpen(segment) &&
      !/^\d+$/.test(segment) &&
      b.some((other) => segmentDistance(segment, other) <= 0.3),
  );
  const skip = (segment: string | undefined, isLeading: boolean): number =>
    !segment ? 0.2 : isLeading && sharesWord ? 0.35 : 0.8;
  let row = [0];
  for (const segment of b) row.push((row.at(-1) as number) + skip(segment, true));
  for (const expected of a) {
    const above = row;
    row = [(above[0] as number) + skip(expected, true)];
    for (const [at, received] of b.entries()) {
      const swapped = (above[at] as number) + segmentDistance(expected, received);
      row.push(
        Math.min(
          swapped,
          (above[at + 1] as number) + skip(expected, false),
          (row[at] as number) + skip(received, false),
        ),
      );
    }
  }
  return Math.min(2.5, row.at(-1) as number) + (sharesWord || (row.at(-1) as number) < 0.6 ? 0 : 1.5);
}

/** The runs of plain text in what a pattern looks for. */
export function literalsOf(sought: string | RegExp): string[] {
  if (typeof sought === 'string') return sought.split('*');
  const plain = sought.source
    .replace(/\\[a-z]|\[(\\.|[^\]])*\]|\{[\d,]*\}|\(\?<?[:=!]?/gi, '\0')
    .replace(/(?<!\\)[$^.*+?()|]/g, '\0');
  return plain.replace(/\\(.)/g, '$1').split('\0').filter(Boolean);
}

/** From 0 to 1: how much of those runs' words the text lacks. */
export function missingShare(sought: string | RegExp, text: string): number {
  const wordsOf = (source: string): string[] => source.match(/[\p{L}\d_-]+/gu) ?? [];
  const [words, present] = [literalsOf(sought).flatMap(wordsOf), wordsOf(text.slice(0, 2000))];
  const lack = (word: string): number =>
    text.includes(word) ? 0 : present.some((other) => isAlike(word, other)) ? 0.3 : 1;
  const total = words.reduce((sum, word) => sum + word.length, 0);
  return total ? words.reduce((sum, word) => sum + word.length * lack(word), 0) / total : 1;
}

/** Where in a long text the sought one is nearest to standing: by its start, else its end, else a piece of it. */
export function nearestPlace(needle: string, text: string): number | undefined {
  const scoreAt = (start: number): number => {
    const stretch = text.slice(Math.max(0, start), start + needle.length);
    return needle.split('').filter((character, at) => character === stretch[at]).length;
  };
  const sample = needle.slice(0, 200);
  for (
    let length = sample.length;
    length >= Math.min(3, sample.length) && length > 0;
    length = length > 8 ? length >> 1 : length - 1
  ) {
    const starts = [0, sample.length - length, (sample.length - length) >> 1].flatMap((offset) => {
      const [piece, found] = [sample.slice(offset, offset + length), [] as number[]];
      for (let at = text.indexOf(piece); at >= 0 && found.length < 500; at = text.indexOf(piece, at + 1))
        found.push(at - offset);
      return found;
    });
    if (starts.length)
      return Math.max(
        0,
        starts.map((start) => [scoreAt(start), start] as const).sort((a, b) => b[0] - a[0])[0]?.[1] as number,
      );
  }
  return undefined;
}
