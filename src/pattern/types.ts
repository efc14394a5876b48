import type { MockRequest } from '../request/types.ts';

/** An asymmetric matcher of Vitest or Jest, such as `expect.any(String)` or `expect.objectContaining(…)`. */
export interface AsymmetricMatcher {
  asymmetricMatch(other: unknown): boolean;
}

/** Declared as a method, so that a predicate may name a wider or narrower type for its argument. */
export type Predicate<Value> = { test(value: Value): unknown }['test'];

/** A Standard Schema, such as one of Zod, Valibot or ArkType. `Input` is the type of the values that it accepts. */
export type Schema<Input = unknown> = {
  readonly '~standard': { readonly version: 1; readonly types?: { readonly input: Input } | undefined };
};

/** Does the job of `NoInfer`, which needs TypeScript 5.4. */
type NotInferred<Type> = [Type][Type extends unknown ? 0 : never];

type TextPattern<Text = string> = Text | RegExp | Predicate<string> | AsymmetricMatcher | Schema;

type NamedValue = TextPattern | number | bigint | boolean;

type Members = Omit<string, keyof number | number> & Omit<unknown[], keyof string | number>;

/**
 * The argument type of a nested predicate that has no annotation. It can be used as a number, string, array or object.
 */
type Sent = number & Members & { readonly [key: string]: Sent };

type NestedValue = Predicate<Sent> | NestedData | object | string | number | bigint | boolean | null | undefined;

type NestedData = { readonly [key: string]: NestedValue } | readonly NestedValue[];

/**
 * The listed names must match, and other names are ignored. Use an array for a repeated name, and `undefined` for a
 * name that must be absent.
 */
export type ValuesPattern =
  | { readonly [name: string]: NamedValue | readonly NamedValue[] | NestedData | undefined }
  // A value whose type is an interface has no index signature.
  | object
  | Predicate<Record<string, string | string[]>>
  | AsymmetricMatcher;

/** Data in which any value may be a RegExp, a predicate or an asymmetric matcher. */
export type DataPattern =
  Predicate<unknown> | NestedData | object | string | number | bigint | boolean | null | undefined;

type UrlPattern<Url> = Url | RegExp | URL | Predicate<MockRequest> | AsymmetricMatcher | Schema;

/**
 * The types of your custom fields. Add a property here for each field that you define with `defineField`.
 *
 * @example
 * declare module 'nearmiss' {
 *   interface CustomFields {
 *     tenant: string;
 *   }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: users merge their own fields into it
export interface CustomFields {}

/** Built-in fields that a field of the same name in `CustomFields` overrides. */
interface OverridableFields {
  /** The `operationId` of an operation in an OpenAPI document that was passed to `server.contract()`. */
  operationId?: TextPattern;
}

interface RequestFields<Body, Url> extends Partial<CustomFields>, Omit<OverridableFields, keyof CustomFields> {
  method?: TextPattern;
  url?: UrlPattern<Url>;
  origin?: TextPattern;
  path?: TextPattern<Url>;
  params?: ValuesPattern;
  query?: ValuesPattern | URLSearchParams;
  headers?: ValuesPattern | Headers;
  cookies?: ValuesPattern;
  /**
   * The whole body. A string or RegExp is compared with the text, and bytes with the bytes. Any other value is compared
   * with the parsed body, as in `toEqual`.
   */
  body?: DataPattern | Schema<Body>;
  /** Compares the parsed body as `toMatchObject` does. */
  partialBody?: DataPattern | Schema<Body>;
  graphql?: { operationName?: TextPattern; variables?: DataPattern };
  where?: Predicate<MockRequest<NotInferred<Body>>>;
}

interface OverridableCallFields {
  /** Whether the client cancelled the request before the response ended. */
  aborted?: boolean;
}

interface CallFields<Body> extends RequestFields<Body, string>, Omit<OverridableCallFields, keyof CustomFields> {
  /** The name of the mock that answered. */
  mock?: TextPattern;
  matched?: boolean;
}

type ShortPattern<Body, Url> = Url | RegExp | URL | Predicate<MockRequest<Body>>;

/**
 * Describes the requests that a mock answers. Anything that the pattern leaves out is not checked.
 *
 * @example const patterns: Pattern[] = ['POST /users/:id', { method: 'POST', path: '/users', partialBody: { name: /^A/ } }]
 */
export type Pattern<Body = unknown, Url extends string = string> = ShortPattern<Body, Url> | RequestFields<Body, Url>;

/**
 * A pattern for matchers and `calls()`. It can also use the fields `mock`, `matched` and `aborted`.
 *
 * @example server.calls({ method: 'GET', matched: false })
 */
export type CallPattern<Body = unknown> = ShortPattern<Body, string> | CallFields<Body>;
