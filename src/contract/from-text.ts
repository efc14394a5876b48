import { isRecord } from '../base/validation.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { memberOf, type Schema, type Schemas, typesOf } from './schemas.ts';

function asJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function inWay(schemas: Schemas, way: readonly Schema[], value: unknown): unknown[] {
  const types = typesOf(way);
  const read = (item: unknown, key: string | number): unknown => fromText(schemas, memberOf(way, key), item);
  if (Array.isArray(value)) return [value.map(read)];
  if (isRecord(value)) {
    const record = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, read(item, key)]));
    return types.includes('array') && !types.includes('object') ? [[read(value, 0)]] : [record];
  }
  const text = String(value);
  const allows = (...wanted: string[]): boolean => !types.length || wanted.some((type) => types.includes(type));
  return [
    ...(allows('number', 'integer') && /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) ? [Number(text)] : []),
    ...(allows('boolean') && /^(true|false)$/i.test(text) ? [/^t/i.test(text)] : []),
    ...(types.includes('null') && /^(null)?$/.test(text) ? [null] : []),
    ...(allows('object', 'array') && /^\s*[[{]/.test(text) ? [asJson(text)] : []),
    ...(types.includes('array') ? [[read(text, 0)]] : []),
    ...(allows('string') ? [text] : []),
  ];
}

/** A parameter or a form has only text. This gives the data that it stands for: the reading that fits, or the first. */
export function fromText(schemas: Schemas, list: readonly Schema[], given: unknown): unknown {
  const value = isUploadedFile(given) ? given.text : given;
  const fits = (candidate: unknown): boolean => list.every((schema) => schemas.accepts(schema, candidate));
  if (typeof value === 'string' && fits(value)) return value;
  const candidates = schemas.ways(list).flatMap((way) => inWay(schemas, way, value));
  const at = candidates.findIndex(fits);
  return at < 0 ? (candidates[0] ?? value) : candidates[at];
}
