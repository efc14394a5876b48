import { platform } from '#platform';
import { clip, count, escapeText, plural, quote } from '../base/text.ts';
import { negatedBy, searchTermOf } from '../pattern/asymmetric.ts';
import { asBytes, commonPrefix, commonSuffix } from '../request/bytes.ts';
import { literalsOf, nearestPlace } from './likeness.ts';
import { type Masks, maskText } from './mask.ts';
import { hex, maskNothing, printValue } from './print.ts';
import type { Style } from './style.ts';

/** Where a value stands in the diff. */
export interface Place {
  readonly indent: string;
  /** Such as `"qty": `. */
  readonly label: string;
  readonly comma: string;
  /** Whether to put a caret under the first character that differs. */
  readonly points: boolean;
  readonly masks: Masks;
  /** The keys that lead from the field to the value. */
  readonly keys: readonly string[];
}

const BEFORE = 30;
const WIDTH = 70;
const TEXT_LINES = 12;

function line(sign: '-' | '+', place: Place, text: string, style: Style): string {
  return (sign === '-' ? style.expected : style.received)(`${sign} ${place.indent}${text}`);
}

export function noteLine(place: Pick<Place, 'indent'>, text: string, style: Style): string {
  return style.dim(`  ${place.indent}↳ ${text}`);
}

export function valueLines(sign: '-' | '+', value: unknown, place: Place, style: Style): string[] {
  const printed = printValue(value, sign === '-' ? maskNothing : place.masks);
  return printed.map((text, at) =>
    line(sign, place, `${at ? '' : place.label}${text}${at === printed.length - 1 ? place.comma : ''}`, style),
  );
}

function stringLines(expected: string, received: string, place: Place, style: Style): string[] {
  const at = commonPrefix(expected, received);
  const suffix = commonSuffix(expected, received, at);
  const isLong = Math.max(expected.length, received.length) > WIDTH;
  const start = isLong ? Math.max(0, at - BEFORE) : 0;
  const inner = (text: string): string => quote(text).slice(1, -1);
  const lead = `${place.label}${start ? '…' : ''}"${inner(expected.slice(start, at))}`;
  const show = (text: string): string => {
    const end = Math.min(text.length, start + WIDTH);
    const changedEnd = Math.min(end, text.length - suffix);
    const changed = inner(text.slice(at, changedEnd));
    // Emphasis helps only where some of the text is the same.
    return `${lead}${at + suffix > 2 ? style.emphasis(changed) : changed}${inner(text.slice(changedEnd, end))}"${end < text.length ? '…' : ''}${place.comma}`;
  };
  const lines = [line('-', place, show(expected), style), line('+', place, show(received), style)];
  if (isLong || (place.points && at + suffix > 2))
    lines.push(style.bold(`  ${place.indent}${' '.repeat(lead.length)}^`));
  const lengths =
    expected.length === received.length
      ? `of ${count(received.length)}`
      : `(expected ${count(expected.length)} in all, received ${count(received.length)})`;
  if (isLong) lines.push(noteLine(place, `The first difference is at character ${count(at + 1)} ${lengths}.`, style));
  return lines;
}

/** A line diff of the stretch around the first difference; undefined where the lines are too long for one. */
function textLines(expected: string, received: string, place: Place, style: Style): string[] | undefined {
  const first = expected.slice(0, commonPrefix(expected, received)).split('\n').length - 1;
  const from = Math.max(0, first - 2);
  const sides = [expected, received].map((text) =>
    text
      .split('\n', from + 4 * TEXT_LINES)
      .slice(from)
      .map(escapeText),
  );
  if (sides.some((side) => side.some((text) => text.length > 2 * WIDTH))) return undefined;
  const plain = (text: string): string => text;
  const options = {
    aColor: plain,
    bColor: plain,
    commonColor: plain,
    patchColor: plain,
    contextLines: 2,
    expand: false,
    omitAnnotationLines: true,
  };
  const diff = platform.load('formatting').diff(sides[0]?.join('\n'), sides[1]?.join('\n'), options) ?? '';
  const rows = diff.split('\n').filter((row) => !row.startsWith('@@'));
  if (!rows.some((row) => /^[-+]/.test(row))) return undefined;
  const inner = { ...place, indent: `${place.indent}  ` };
  return [
    `  ${place.indent}${place.label}${style.dim(`(text, from line ${count(from + 1)})`)}`,
    ...rows
      .slice(0, TEXT_LINES)
      .map((row) =>
        /^[-+]/.test(row)
          ? line(row[0] as '-' | '+', inner, row.slice(2), style)
          : style.dim(`  ${inner.indent}${row.slice(2)}`),
      ),
    ...(rows.length > TEXT_LINES ? [style.dim(`  ${inner.indent}…`)] : []),
  ];
}

function byteLines(expected: Uint8Array, received: Uint8Array, place: Place, style: Style): string[] {
  const at = commonPrefix(expected, received);
  const start = Math.max(0, at - 6);
  const show = (bytes: Uint8Array): string => {
    const parts = [
      start ? '…' : '',
      hex(bytes.subarray(start, at)),
      style.emphasis(hex(bytes.subarray(at, at + 1))),
      hex(bytes.subarray(at + 1, at + 10)),
      bytes.length > at + 10 ? '…' : '',
    ];
    return `${place.label}<${plural(bytes.length, 'byte')}: ${parts.filter(Boolean).join(' ')}>${place.comma}`;
  };
  return [
    line('-', place, show(expected), style),
    line('+', place, show(received), style),
    noteLine(place, `The first difference is at offset ${count(at)}.`, style),
  ];
}

/** For a RegExp or `expect.stringContaining` against a long text: the stretch that comes nearest. */
function stretchLines(
  expected: unknown,
  sought: string | RegExp,
  received: string,
  place: Place,
  style: Style,
): string[] {
  const [needle = ''] = typeof sought === 'string' ? [sought] : literalsOf(sought).sort((a, b) => b.length - a.length);
  const at = received.length > WIDTH ? nearestPlace(needle, received) : undefined;
  const start = at === undefined ? 0 : Math.max(0, at - BEFORE);
  const end = start + 2 * BEFORE + Math.min(needle.length, 2 * WIDTH);
  const text =
    at === undefined
      ? quote(clip(received, 100))
      : `${start ? '…' : ''}${quote(received.slice(start, end))}${end < received.length ? '…' : ''}`;
  return [
    ...valueLines('-', expected, place, style),
    line('+', place, place.label + text + place.comma, style),
    ...(at === undefined
      ? []
      : [noteLine(place, `The nearest stretch is at character ${count(at + 1)} of ${count(received.length)}.`, style)]),
  ];
}

/** Credentials become stars, so that the offsets stay. Only the stretch that is shown is searched. */
function maskedBytes(expected: Uint8Array, received: Uint8Array): Uint8Array {
  const from = Math.max(0, commonPrefix(expected, received) - 2000);
  const latin1 = (bytes: Uint8Array): string => String.fromCharCode(...bytes.subarray(from, from + 4000));
  const masked = maskText(latin1(received), latin1(expected), (value) => '*'.repeat(value.length));
  const copy = new Uint8Array(received);
  copy.set(
    Uint8Array.from(masked, (character) => character.charCodeAt(0)),
    from,
  );
  return copy;
}

/** Shows two values, cut around the place where they differ. */
export function pairLines(expected: unknown, received: unknown, place: Place, style: Style): string[] {
  const sought = searchTermOf(negatedBy(expected) ?? expected);
  if (sought !== undefined && typeof received === 'string')
    return stretchLines(expected, sought, maskText(received, String(sought)), place, style);
  if (typeof expected === 'string' && typeof received === 'string') {
    const shown = maskText(received, expected);
    const areTexts = [expected, shown].every((text) => text.trimEnd().includes('\n'));
    return (areTexts && textLines(expected, shown, place, style)) || stringLines(expected, shown, place, style);
  }
  const [expectedBytes, receivedBytes] = [asBytes(expected), asBytes(received)];
  if (expectedBytes && receivedBytes)
    return byteLines(expectedBytes, maskedBytes(expectedBytes, receivedBytes), place, style);
  return [...valueLines('-', expected, place, style), ...valueLines('+', received, place, style)];
}
