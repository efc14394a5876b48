import { platform } from '#platform';
import { clip, escapeText, plural, quote } from '../base/text.ts';
import { isRecord, isSchema } from '../base/validation.ts';
import { isAsymmetric, negatedBy, schemaOf } from '../pattern/asymmetric.ts';
import { showFunction } from '../pattern/predicate.ts';
import type { StandardSchema } from '../pattern/schema/validate.ts';
import { asBytes } from '../request/bytes.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { isSecret, MASK, type Masks, maskText } from './mask.ts';
import { PAIR_NAME, PAIR_VALUE } from './secret-names.ts';

const MAX_ENTRIES = 8;
const MAX_DEPTH = 3;
const MAX_LINES = 10;
const LINE_WIDTH = 80;

export function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
}

/** The values that we print ourselves, because pretty-format would leave them unescaped, uncut or unreadable. */
function printOwn(value: unknown): string | undefined {
  if (typeof value === 'string') return value === MASK ? MASK : quote(clip(value, 100));
  const schema = isSchema(value) ? (value as StandardSchema) : schemaOf(negatedBy(value) ?? value);
  if (schema) return `[${negatedBy(value) ? 'not ' : ''}${escapeText(String(schema['~standard'].vendor))} schema]`;
  if (typeof value === 'function') return `[predicate ${showFunction(value as () => unknown)}]`;
  if (isUploadedFile(value))
    return `File ${quote(clip(value.name, 60))} (${escapeText(clip(value.type, 60))}, ${plural(value.size, 'byte')})`;
  const bytes = asBytes(value);
  return (
    bytes &&
    `<${plural(bytes.length, 'byte')}${bytes.length ? ': ' : ''}${hex(bytes.subarray(0, 16))}${bytes.length > 16 ? ' …' : ''}>`
  );
}

/** Whether a message hides this entry of an object. In `{ name: 'password', value: … }`, the name decides. */
export function isMaskedKey(object: object, key: string, masks: Masks): boolean {
  const nameKey = PAIR_VALUE.test(key) ? Object.keys(object).find((other) => PAIR_NAME.test(other)) : undefined;
  const name: unknown = nameKey && Reflect.get(object, nameKey);
  return masks(typeof name === 'string' ? name : key, Reflect.get(object, key));
}

/** A copy of the part of a value that fits in a message. */
function abridge(value: unknown, masks: Masks, depth: number): unknown {
  if (typeof value === 'string' && masks !== maskNothing) return maskText(value);
  if (depth >= MAX_DEPTH || isAsymmetric(value) || isSchema(value) || isUploadedFile(value)) return value;
  if (Array.isArray(value)) return value.slice(0, MAX_ENTRIES + 1).map((item) => abridge(item, masks, depth + 1));
  if (!isRecord(value)) return value;
  const keys = Object.keys(value);
  const entries = keys
    .slice(0, MAX_ENTRIES)
    .map((key) => [key, isMaskedKey(value, key, masks) ? MASK : abridge(value[key], masks, depth + 1)]);
  return Object.fromEntries(
    keys.length > MAX_ENTRIES ? [...entries, ['…', `${keys.length - MAX_ENTRIES} more`]] : entries,
  );
}

export const maskNothing = (): boolean => false;

/** One line where that fits, else a few. */
export function printValue(value: unknown, masks: Masks = isSecret): string[] {
  const shown = abridge(value, masks, 0);
  const own = printOwn(shown);
  if (own !== undefined) return [own];
  const { format, plugins } = platform.load('formatting');
  const options = {
    plugins: [
      { test: (item: unknown) => printOwn(item) !== undefined, serialize: (item: unknown) => printOwn(item) as string },
      plugins.AsymmetricMatcher,
    ],
    maxDepth: MAX_DEPTH,
    maxWidth: MAX_ENTRIES,
    compareKeys: null,
    callToJSON: false,
  };
  const line = format(shown, { ...options, min: true });
  if (line.length <= LINE_WIDTH) return [line];
  const lines = format(shown, { ...options, printBasicPrototype: false })
    .split('\n')
    .map((text) => clip(text, 160));
  return lines.length <= MAX_LINES ? lines : [...lines.slice(0, MAX_LINES - 2), '  …', lines.at(-1) as string];
}

export function printLine(value: unknown): string {
  return clip(
    printValue(value, maskNothing)
      .map((line) => line.trim())
      .join(' '),
    100,
  );
}
