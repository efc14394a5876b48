import { nest } from '../../request/nest.ts';
import { decodeField } from '../../request/url.ts';
import { perNode } from '../document/document-node.ts';
import type { Parameter, Style } from '../document/parameter.ts';
import { namesOf, type Schema, schemaOf } from '../schema/schema.ts';
import { typesOf, variantsOf } from '../schema/variants.ts';

/** The facts about a schema that decide how a parameter's text is split. */
export interface Shape {
  readonly kind: 'array' | 'object' | 'value';
  /** The fields of an object. */
  readonly names: readonly string[];
  readonly takesText: boolean;
}

/** The fields of a query, a form or the cookies. */
export interface Fields {
  readonly values: Readonly<Record<string, unknown>>;
  /** The query or form as it was sent, in which an escaped comma is still apart from a separator. */
  readonly encoded?: string | undefined;
}

export interface Picked {
  readonly value: unknown;
  /** The keys that it was read from. */
  readonly keys: readonly string[];
  /** Another reading, where the text has two. */
  readonly otherValue?: unknown;
}

const SEPARATORS: Record<string, string> = { spaceDelimited: ' ', pipeDelimited: '|', tabDelimited: '\t' };
const WHOLE: Shape = { kind: 'value', names: [], takesText: true };

export function shapeOf(schemas: readonly Schema[]): Shape {
  const variants = variantsOf(schemas);
  const types = variants.map(typesOf);
  const kind = (['array', 'object'] as const).find((type) => types.flat().includes(type)) ?? 'value';
  return {
    kind,
    names: namesOf(variants.flat()),
    takesText: types.some((own) => !own.length || own.includes('string')),
  };
}

export const shapeAt: (node: Parameter['schema']) => Shape = perNode((node) => shapeOf([schemaOf(node)]));

export function shapeOfParameter({ schema, isJson }: Parameter): Shape {
  return isJson ? WHOLE : shapeAt(schema);
}

function recordOf(parts: readonly string[], explode: boolean): Record<string, string> {
  if (explode) return Object.fromEntries(parts.map((part) => [part.split('=')[0], part.slice(part.indexOf('=') + 1)]));
  return Object.fromEntries(parts.flatMap((part, at) => (at % 2 ? [] : [[part, parts[at + 1] ?? '']])));
}

/** One text of a path, a header or a query, with `decode` applied to each piece. Undefined if its style's prefix is missing. */
export function split(
  text: string,
  name: string,
  { style, explode }: Style,
  { kind }: Shape,
  decode: (piece: string) => string = String,
): unknown {
  const isSpread = explode && kind !== 'value';
  const mark = style === 'label' ? '.' : style !== 'matrix' ? '' : isSpread && kind === 'object' ? ';' : `;${name}=`;
  if (!`${text}=`.startsWith(mark)) return undefined;
  const rest = text.slice(mark.length);
  if (kind === 'value') return decode(rest);
  const separator =
    SEPARATORS[style] ?? (mark && isSpread ? mark : style === 'label' && !rest.includes(',') ? '.' : ',');
  const parts = rest ? rest.split(separator).map((piece) => decode(piece)) : [];
  return kind === 'array' ? parts : recordOf(parts, explode && !(style in SEPARATORS));
}

/** A value that is written as one field. */
function pickJoined(text: string, { encoded }: Fields, name: string, style: Style, shape: Shape): Picked {
  const keys = [name];
  const isCommaList = shape.kind !== 'value' && !(style.style in SEPARATORS) && text.includes(',');
  const pair = isCommaList
    ? encoded?.split('&').find((own) => decodeField(own.split('=')[0] as string) === name)
    : undefined;
  if (pair === undefined) return { value: split(text, name, style, shape), keys };
  const asSent = split(pair.slice(pair.indexOf('=') + 1), name, style, shape, decodeField);
  // URLSearchParams escapes the separators too. So only a plain comma shows that an escaped one is part of an item.
  return pair.includes(',')
    ? { value: asSent, keys }
    : { value: split(text, name, style, shape), otherValue: asSent, keys };
}

/** A value that is written as `name[0]`, `name[]` or `name[field]`. */
export function pickBracketed({ values }: Fields, name: string): Picked {
  const keys = Object.keys(values).filter((key) => key.startsWith(`${name}[`));
  if (!keys.length) return { value: undefined, keys };
  return { value: nest(Object.fromEntries(keys.map((key) => [key, values[key]])), {})[name], keys };
}

export function pick(fields: Fields, name: string, style: Style, shape: Shape): Picked {
  const { values } = fields;
  const isDeep = style.style === 'deepObject';
  const bracketed = isDeep ? pickBracketed(fields, name) : undefined;
  if (bracketed?.keys.length) return bracketed;
  if (Object.hasOwn(values, name)) {
    const value = values[name];
    const isWhole = style.explode || isDeep || typeof value !== 'string';
    return isWhole ? { value, keys: [name] } : pickJoined(value, fields, name, style, shape);
  }
  if (shape.kind !== 'object' || !style.explode || isDeep) return { value: undefined, keys: [] };
  const keys = Object.keys(values).filter((key) => !shape.names.length || shape.names.includes(key));
  return { value: keys.length ? Object.fromEntries(keys.map((key) => [key, values[key]])) : undefined, keys };
}
