import type { Field, ResponseData, StatusOf } from './operation-types.ts';

// The compiler reports an unknown field only in an object literal that is passed directly. These types find one in
// what a function returns and in a variable, so that a renamed field breaks those mocks too.

type KeysOf<Type> = Type extends unknown ? keyof Type : never;
type ItemOf<Type> = Type extends readonly (infer Item)[] ? Item : never;
type RecordsIn<Type> = Type extends readonly unknown[] ? never : Type extends object ? Type : never;
type NotData = Uint8Array | ArrayBuffer | Blob | AsyncIterable<unknown> | ReadableStream | { toJSON(): unknown };

type InRecord<Given, Known, Path extends string, Depth extends unknown[]> = [Known] extends [never]
  ? never
  : {
      // An optional field may well be absent, as in a reply that spreads the request's body.
      [Key in keyof Given & string]: Key extends KeysOf<Known>
        ? InData<NonNullable<Given[Key]>, NonNullable<Field<Known, Key>>, `${Path}.${Key}`, [...Depth, 0]>
        : undefined extends Given[Key]
          ? never
          : string extends Key
            ? never
            : `${Key}` extends `${Extract<KeysOf<Known>, number>}`
              ? never
              : `${Path}.${Key}`;
    }[keyof Given & string];

/** The search stops at the document's own types and at a depth of six, because schemas may be recursive. */
type InData<Given, Known, Path extends string, Depth extends unknown[]> = Depth['length'] extends 6
  ? never
  : unknown extends Given
    ? never
    : [Given, Known] extends [Known, Given]
      ? [KeysOf<Given>] extends [KeysOf<Known>]
        ? never
        : InShape<Given, Known, Path, Depth>
      : InShape<Given, Known, Path, Depth>;

type InShape<Given, Known, Path extends string, Depth extends unknown[]> = Given extends readonly (infer Item)[]
  ? InData<Item, ItemOf<Known>, `${Path}[]`, [...Depth, 0]>
  : Given extends NotData
    ? never
    : Given extends object
      ? [KeysOf<RecordsIn<Known>>] extends [never]
        ? never
        : InRecord<Given, RecordsIn<Known>, Path, Depth>
      : never;

type StatusIn<Reply> = Reply extends number
  ? Reply
  : Reply extends { status: infer Status extends number }
    ? Status
    : 200;

type InReply<Reply, Op> = Reply extends Response | { error: string | Error }
  ? never
  : StatusIn<Reply> extends StatusOf<Op>
    ? Reply extends { body: infer Body }
      ? InData<Body, ResponseData<Op, StatusIn<Reply>>, 'body', []>
      : never
    : `status ${Exclude<StatusIn<Reply>, StatusOf<Op>>}`;

type UnknownFields<Reply, Op> = unknown extends Reply
  ? never
  : InReply<Awaited<Reply extends (request: never) => infer Result ? Result : Reply>, Op>;

/** As the type of `this`, it makes a call fail with a message that names each unknown field or status of the reply. */
export type DocumentedOnly<Reply, Op> = [UnknownFields<Reply, Op>] extends [never]
  ? unknown
  : `${UnknownFields<Reply, Op> & string} is not in the OpenAPI document`;

/** Lets the compiler infer `Type` from an argument, and then adds nothing to the union that it is part of. */
export type Inferred<Type> = [Type] extends [{ readonly '~inferred': true }] ? Type : never;
