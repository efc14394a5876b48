import { isRecord } from '../base/validation.ts';
import { nest } from '../request/nest.ts';
import type { Style } from './operation.ts';

/** What a schema wants, as far as it decides how text is taken apart. */
export interface Shape {
  readonly kind: 'array' | 'object' | 'value';
  /** The fields of an object. */
  readonly names: readonly string[];
}

const SEPARATORS: Record<string, string> = { spaceDelimited: ' ', pipeDelimited: '|', tabDelimited: '\t' };

function recordOf(parts: readonly string[], explode: boolean): Record<string, string> {
  if (explode) return Object.fromEntries(parts.map((part) => [part.split('=')[0], part.slice(part.indexOf('=') + 1)]));
  return Object.fromEntries(parts.flatMap((part, at) => (at % 2 ? [] : [[part, parts[at + 1] ?? '']])));
}

/** One text of a path, a header or a query. Undefined if it lacks the mark of its style. */
export function split(text: string, name: string, { style, explode }: Style, { kind }: Shape): unknown {
  const isSpread = explode && kind !== 'value';
  const mark = style === 'label' ? '.' : style !== 'matrix' ? '' : isSpread && kind === 'object' ? ';' : `;${name}=`;
  if (!`${text}=`.startsWith(mark)) return undefined;
  const rest = text.slice(mark.length);
  if (kind === 'value') return rest;
  const separator =
    SEPARATORS[style] ?? (mark && isSpread ? mark : style === 'label' && !rest.includes(',') ? '.' : ',');
  const parts = rest ? rest.split(separator) : [];
  return kind === 'array' ? parts : recordOf(parts, explode && !(style in SEPARATORS));
}

/** A value among the fields of a query, a form or the cookies, with the keys that it was read from. */
export function pick(
  fields: Readonly<Record<string, unknown>>,
  name: string,
  style: Style,
  shape: Shape,
): [unknown, string[]] {
  const keys = Object.keys(fields);
  const subset = (own: readonly string[]): Record<string, unknown> =>
    Object.fromEntries(own.map((key) => [key, fields[key]]));
  const nested = keys.filter((key) => key.startsWith(`${name}[`));
  if (nested.length && style.style === 'deepObject') return [nest(subset(nested), {})[name], nested];
  if (Object.hasOwn(fields, name)) {
    const value = fields[name];
    const isWhole = style.explode || style.style === 'deepObject' || typeof value !== 'string';
    return [isWhole ? value : split(value, name, style, shape), [name]];
  }
  if (shape.kind !== 'object' || !style.explode || style.style === 'deepObject') return [undefined, []];
  const own = shape.names.length ? keys.filter((key) => shape.names.includes(key)) : keys;
  return [own.length ? subset(own) : undefined, own];
}

export function mapTexts(value: unknown, change: (text: string) => string): unknown {
  if (Array.isArray(value)) return value.map(change);
  if (isRecord(value))
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [change(key), change(String(item))]));
  return typeof value === 'string' ? change(value) : value;
}
