import type { AsymmetricMatcher, Schema } from '../../pattern/types.ts';
import type { Bytes, Field, FirstOf, IsFreeForm } from './operation-types.ts';

// Compares the type of some data (`Given`) with its type in the document (`Known`). The result is a union of messages,
// which is `never` for correct data. `Sent` is the same part of the request's body.

type KeysOf<Type> = Type extends unknown ? keyof Type : never;
type ItemOf<Type> = Type extends readonly (infer Item)[] ? Item : never;
type RecordsIn<Type> = Type extends readonly unknown[] ? never : Type extends object ? Type : never;
type Scalar = string | number | boolean | null;

/** These are left to the types of the parameters. */
type NotData = Bytes | RegExp | AsymmetricMatcher | Schema | { toJSON(): unknown } | ((value: never) => unknown);

/** Two types that are assignable to each other may still differ in their optional properties. */
type IsSame<One, Other> =
  (<Type>() => Type extends One ? 1 : 2) extends <Type>() => Type extends Other ? 1 : 2 ? true : false;

type Or<Members, Name extends string> = [Members] extends [never] ? '' : ` or ${Name}`;

/** Such as `a string or null`. */
type KindOf<Type> =
  `${Or<Extract<Type, string>, 'a string'>}${Or<Extract<Type, number>, 'a number'>}${Or<Extract<Type, boolean>, 'a boolean'>}${Or<Extract<Type, readonly unknown[]>, 'an array'>}${Or<RecordsIn<Type>, 'an object'>}${Or<Extract<Type, null>, 'null'>}` extends ` or ${infer Kinds}`
    ? Kinds
    : 'absent';

type WrongKind<Given, Known, Path extends string> = `${Path} must be ${KindOf<Known>}, not ${KindOf<Given>}`;

type InScalar<Given extends Scalar, Known, Path extends string> = Given extends Known
  ? never
  : KindOf<Known> extends `${string}${KindOf<Given>}${string}`
    ? string extends Given
      ? `${Path} is an enum, but has the type string. Add 'as const'`
      : number extends Given
        ? `${Path} is an enum, but has the type number. Add 'as const'`
        : `${Path} cannot be ${Given extends string ? `'${Given}'` : Given}`
    : WrongKind<Given, Known, Path>;

type Conflicts<Given, Member> = {
  [Key in keyof Given & keyof Member]: Given[Key] extends Scalar
    ? [Given[Key] & Member[Key]] extends [never]
      ? Key
      : never
    : never;
}[keyof Given & keyof Member];

/** The members of a union that a field such as `kind: 'card'` does not rule out. */
type Candidates<Given, Known> = Known extends unknown
  ? [Conflicts<Given, Known>] extends [never]
    ? Known
    : never
  : never;

/** An optional field of the request's body is allowed, so that a reply may spread that body. */
type UnknownField<Value, Key extends string, Known, Sent, Path extends string> = [Value] extends [undefined]
  ? never
  : [undefined, Key] extends [Value, KeysOf<Sent>]
    ? never
    : Key extends KeysOf<Known>
      ? `${Path}.${Key} belongs to another member of the union`
      : `${Path}.${Key} is not in the OpenAPI document`;

type InRecord<Given, Members, Known, Sent, Path extends string, Depth extends unknown[]> = {
  [Key in keyof Given & string]: string extends Key
    ? never
    : Key extends KeysOf<Members>
      ? DataMistakes<Given[Key], Field<Members, Key>, `${Path}.${Key}`, Field<Sent, Key>, [...Depth, 0]>
      : Key extends `${Extract<KeysOf<Members>, number>}`
        ? never
        : UnknownField<Given[Key], Key, Known, Sent, Path>;
}[keyof Given & string];

type InObject<Given, Known, Sent, Path extends string, Depth extends unknown[]> = true extends (
  Known extends unknown
    ? IsFreeForm<Known> | IsSame<Given, Known> | ([keyof Known] extends [never] ? true : false)
    : never
)
  ? never
  : InRecord<Given, FirstOf<Candidates<Given, Known>, Known>, Known, Sent, Path, Depth>;

type InValue<Given, Known, Sent, Path extends string, Depth extends unknown[]> = Given extends Scalar
  ? InScalar<Given, Known, Path>
  : Given extends readonly (infer Item)[]
    ? [Extract<Known, readonly unknown[]>] extends [never]
      ? WrongKind<Given, Known, Path>
      : DataMistakes<Item, ItemOf<Known>, `${Path}[]`, ItemOf<Sent>, [...Depth, 0]>
    : Given extends NotData
      ? never
      : Given extends object
        ? [RecordsIn<Known>] extends [never]
          ? [keyof Given] extends [never]
            ? never
            : WrongKind<Given, Known, Path>
          : InObject<Given, RecordsIn<Known>, Sent, Path, Depth>
        : never;

/** The search stops at the document's own types and at a depth of six, because schemas may be recursive. */
export type DataMistakes<
  Given,
  Known,
  Path extends string,
  Sent = never,
  Depth extends unknown[] = [],
> = Depth['length'] extends 6
  ? never
  : unknown extends Given | Known
    ? never
    : InValue<Given, Known, Sent, Path, Depth>;
