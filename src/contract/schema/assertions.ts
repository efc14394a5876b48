import { nameOf } from '../../base/validation.ts';
import { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import { FORMATS } from './formats.ts';
import { regExpOf } from './patterns.ts';
import type { ValueKeys } from './value-keys.ts';

export type Kind = 'string' | 'number' | 'boolean' | 'object' | 'array' | 'null';

/** A keyword that is about the value itself, and applies no other schema. */
export interface Assertion {
  /** As JSON Schema 2020-12 would write it. */
  readonly keyword: string;
  readonly argument: unknown;
  readonly rule: DocumentNode;
  /** Set if it is about values of one kind only. */
  readonly kind?: Kind;
  holds(value: never, context: { readonly keys: ValueKeys }): boolean;
}

export function kindOf(value: unknown): Kind {
  if (typeof value === 'object') return value === null ? 'null' : Array.isArray(value) ? 'array' : 'object';
  return typeof value === 'bigint' ? 'number' : (typeof value as Kind);
}

export function malformed(rule: DocumentNode, expected: string): DocumentError {
  return new DocumentError(rule, `it must be ${expected}, but is ${nameOf(rule.value)}`);
}

/** Some generators write numbers as text. */
export function numberAt(rule: DocumentNode): number {
  const number = typeof rule.value === 'string' && rule.value.trim() ? Number(rule.value) : rule.value;
  if (typeof number !== 'number' || Number.isNaN(number)) throw malformed(rule, 'a number');
  return number;
}

function isMultiple(value: number | bigint, step: number): boolean {
  if (Number.isInteger(step)) return typeof value === 'bigint' ? value % BigInt(step) === 0n : value % step === 0;
  // 0.07 / 0.01 is not exactly 7 in binary.
  const quotient = Number(value) / step;
  return Math.abs(quotient - Math.round(quotient)) <= 4 * Number.EPSILON * Math.abs(quotient);
}

function codePoints(text: string): number {
  return /[\ud800-\udbff]/.test(text) ? [...text].length : text.length;
}

const BOUNDS: Record<string, [Kind, (value: never, limit: number) => boolean]> = {
  minimum: ['number', (value: number, limit) => value >= limit],
  maximum: ['number', (value: number, limit) => value <= limit],
  exclusiveMinimum: ['number', (value: number, limit) => value > limit],
  exclusiveMaximum: ['number', (value: number, limit) => value < limit],
  multipleOf: ['number', isMultiple],
  minLength: ['string', (value: string, limit) => codePoints(value) >= limit],
  maxLength: ['string', (value: string, limit) => value.length <= limit || codePoints(value) <= limit],
  minItems: ['array', (value: unknown[], limit) => value.length >= limit],
  maxItems: ['array', (value: unknown[], limit) => value.length <= limit],
  minProperties: ['object', (value: object, limit) => Object.keys(value).length >= limit],
  maxProperties: ['object', (value: object, limit) => Object.keys(value).length <= limit],
};

function bound(rule: DocumentNode, owner: DocumentNode): Assertion | undefined {
  const { key: keyword } = rule;
  const [kind, test] = BOUNDS[keyword] as (typeof BOUNDS)[string];
  // Before OpenAPI 3.1, exclusiveMinimum is a flag on minimum.
  const isFlag = keyword.startsWith('exclusive') && /^(true|false)$/.test(String(rule.value));
  if (isFlag && !owner.flag(keyword)) return undefined;
  const source = isFlag ? owner.at(keyword.replace('exclusiveM', 'm')) : rule;
  if (!source.exists) throw new DocumentError(rule, `it needs a "${source.key}" in the same schema`);
  const limit = numberAt(source);
  if (keyword === 'multipleOf' && limit <= 0) throw malformed(rule, 'more than 0');
  return { keyword, argument: limit, rule, kind, holds: (value) => test(value, limit) };
}

function among(rule: DocumentNode, options: readonly unknown[]): Assertion {
  const plain = new Set(options);
  const holds: Assertion['holds'] = (value: unknown, context) =>
    typeof value === 'object' && value !== null
      ? options.some((option) => typeof option === 'object' && context.keys.of(option) === context.keys.of(value))
      : plain.has(typeof value === 'bigint' ? Number(value) : value);
  return { keyword: 'enum', argument: options, rule, holds };
}

/** By keyword. Each gives nothing where its keyword asks for nothing. */
export const ASSERTIONS: ReadonlyMap<string, typeof bound> = new Map(
  Object.entries<typeof bound>({
    enum(rule, owner) {
      if (!Array.isArray(rule.value)) throw malformed(rule, 'a list');
      // YAML reads an unquoted 1 or true among texts as a number or a boolean.
      const asText = (item: unknown): unknown => (typeof item === 'object' ? item : String(item));
      return among(rule, owner.get('type') === 'string' ? rule.value.map(asText) : rule.value);
    },
    const: (rule) => among(rule, [rule.value]),
    format(rule) {
      const holds = FORMATS.get(String(rule.value));
      return holds && { keyword: 'format', argument: rule.value, rule, holds };
    },
    pattern(rule) {
      const source = String(rule.value);
      const pattern = regExpOf(source, rule);
      return { keyword: 'pattern', argument: source, rule, kind: 'string', holds: (value) => pattern.test(value) };
    },
    uniqueItems(rule, owner) {
      if (!owner.flag('uniqueItems')) return undefined;
      const holds: Assertion['holds'] = (value, { keys }) => !keys.firstRepeat(value);
      return { keyword: 'uniqueItems', argument: true, rule, kind: 'array', holds };
    },
    ...Object.fromEntries(Object.keys(BOUNDS).map((keyword) => [keyword, bound])),
  }),
);
