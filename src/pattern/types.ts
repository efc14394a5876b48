import type { MockRequest } from '../request/types.ts';

/** `expect.any(String)`, `expect.objectContaining(…)` and their kin, from either runner. */
export interface AsymmetricMatcher {
  asymmetricMatch(other: unknown): boolean;
}

/** Declared as a method, so that a predicate may name a wider or narrower type for its argument. */
export type Predicate<Value> = { test(value: Value): unknown }['test'];

/** A Standard Schema, such as one of Zod, Valibot or ArkType. `Input` is the type of the values that it accepts. */
export type Schema<Input = unknown> = {
  readonly '~standard': { readonly version: 1; readonly types?: { readonly input: Input } | undefined };
};

type TextPattern<Text = string> = Text | RegExp | Predicate<string> | AsymmetricMatcher | Schema;

type NamedValue = TextPattern | number | bigint | boolean;

type Members = Omit<string, keyof number | number> & Omit<unknown[], keyof string | number>;

/** What a predicate within data gets, unless it names a type. It can be used as a number, a text, an array or an object. */
type Sent = number & Members & { readonly [key: string]: Sent };

type NestedValue = Predicate<Sent> | NestedData | object | string | number | bigint | boolean | null | undefined;

type NestedData = { readonly [key: string]: NestedValue } | readonly NestedValue[];

/** Named values must match and others are ignored. An array is a repeated name; `undefined` means absent. */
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
 * The fields added with `defineField`.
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

/** Each gives way to a field of its name in `CustomFields`. */
interface YieldingFields {
  /** The operation of a document that was given to `server.contract`. */
  operationId?: TextPattern;
}

interface RequestFields<Body, Url> extends Partial<CustomFields>, Omit<YieldingFields, keyof CustomFields> {
  method?: TextPattern;
  url?: UrlPattern<Url>;
  origin?: TextPattern;
  path?: TextPattern<Url>;
  params?: ValuesPattern;
  query?: ValuesPattern | URLSearchParams;
  headers?: ValuesPattern | Headers;
  cookies?: ValuesPattern;
  /** A string compares the text, bytes the bytes, anything else the parsed body as `toEqual` does. */
  body?: DataPattern | Schema<Body>;
  /** Compares the parsed body as `toMatchObject` does. */
  partialBody?: DataPattern | Schema<Body>;
  graphql?: { operationName?: TextPattern; variables?: DataPattern };
  where?: Predicate<MockRequest<NoInfer<Body>>>;
}

interface YieldingCallFields {
  /** Whether the client gave up before the response had ended. */
  aborted?: boolean;
}

interface CallFields<Body> extends RequestFields<Body, string>, Omit<YieldingCallFields, keyof CustomFields> {
  /** The name of the mock that answered. */
  mock?: TextPattern;
  matched?: boolean;
}

type ShortPattern<Body, Url> = Url | RegExp | URL | Predicate<MockRequest<Body>>;

/**
 * Which requests a mock answers. What it leaves out is not checked.
 *
 * @example const patterns: Pattern[] = ['POST /users/:id', { method: 'POST', path: '/users', partialBody: { name: /^A/ } }]
 */
export type Pattern<Body = unknown, Url extends string = string> = ShortPattern<Body, Url> | RequestFields<Body, Url>;

/**
 * A pattern for matchers and `calls()`, which may also name `mock`, `matched` and `aborted`.
 *
 * @example server.calls({ method: 'GET', matched: false })
 */
export type CallPattern<Body = unknown> = ShortPattern<Body, string> | CallFields<Body>;
