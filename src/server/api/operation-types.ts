import type { UploadedFile } from '../../request/types.ts';

// How to read the `paths` type that openapi-typescript generates. Each alias that can appear in a compiler error takes
// `Paths`, a path and a method, because the compiler would print the whole of an operation.

export type Verb = 'get' | 'post' | 'put' | 'patch' | 'delete' | 'head' | 'options';

/** `Type[Key]`, or `never` where that is missing. */
export type Field<Type, Key> = Type extends unknown
  ? Key extends keyof Type
    ? Exclude<Type[Key], undefined>
    : never
  : never;

/** It avoids `keyof Paths`, which the compiler would build again for each mock. */
type PathItem<Paths, Path> = Path extends string ? (Paths extends { [Key in Path]: infer Item } ? Item : never) : never;

export type Operation<Paths, Path, Method> = Field<PathItem<Paths, Path>, Method>;

/** The paths that have this method. */
export type PathOf<Paths, Method extends string> = {
  [Path in keyof Paths]: Paths[Path] extends { [Key in Method]: object } ? Path : never;
}[keyof Paths] &
  string;

export type ParametersIn<Op, Place> = Field<Field<Op, 'parameters'>, Place>;

type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type AsNumber<Text> = Text extends `${infer Value extends number}` ? Value : never;
type Range<First extends string> = AsNumber<`${First}${Digit}${Digit}`>;
type Expand<Key> = Key extends number ? Key : Key extends `${infer First}${'XX' | 'xx'}` ? Range<First> : AsNumber<Key>;

type Responses<Op> = Field<Op, 'responses'>;
type Declared<Op> = Expand<keyof Responses<Op>>;

/** As in a contract, `default` does not cover a 2xx if the operation declares another 2xx. */
export type StatusOf<Op> =
  | Declared<Op>
  | ('default' extends keyof Responses<Op>
      ? Range<'3' | '4' | '5'> | ([Declared<Op> & Range<'2'>] extends [never] ? Range<'2'> : never)
      : never);

export type FirstOf<Preferred, Other> = [Preferred] extends [never] ? Other : Preferred;

type ResponseOf<Op, Status extends number> = Status extends keyof Responses<Op>
  ? Responses<Op>[Status]
  : FirstOf<
      Field<Responses<Op>, `${Status}`>,
      FirstOf<
        Field<Responses<Op>, `${Status}` extends `${infer First}${string}` ? `${First}${'XX' | 'xx'}` : never>,
        Field<Responses<Op>, 'default'>
      >
    >;

export type Bytes = Uint8Array | ArrayBuffer | Blob | ReadableStream | AsyncIterable<unknown>;
type JsonType = `${string}json${string}`;
type FormType = `application/x-www-form-urlencoded${string}`;
type MultipartType = `multipart/form-data${string}`;

/** openapi-typescript gives an object with no listed properties the type `Record<string, never>`. */
export type IsFreeForm<Data> = string extends keyof Data ? ([Data[keyof Data]] extends [never] ? true : false) : false;

/** Unlike `unknown`, it does not absorb the other members of a union, whose literals would then be widened. */
type AnyValue = NonNullable<unknown> | null | undefined;

/** Data in which any field may be left out. A date-time has the type `string`, so any string may be a Date. */
type PartialData<Data> = unknown extends Data
  ? AnyValue
  : Data extends readonly (infer Item)[]
    ? readonly PartialData<Item>[]
    : Data extends object
      ? IsFreeForm<Data> extends true
        ? object
        : { [Key in keyof Data]?: PartialData<Data[Key]> }
      : Data | (string extends Data ? Date : never);

/** The `content` of the response with this status. For the type `number`, that of every response. */
export type ContentOf<Op, Status extends number> = Field<
  number extends Status ? Responses<Op>[keyof Responses<Op>] : ResponseOf<Op, Status>,
  'content'
>;

/** The data of any media type. */
export type DataIn<Content> = Content extends unknown ? Content[keyof Content] : never;

/** The media types other than JSON. Their body may also be given as text or bytes. */
export type RawTypesIn<Content> = Content extends unknown ? Exclude<keyof Content, JsonType> : never;

export type ResponseBody<Content> =
  PartialData<DataIn<Content>> | ([RawTypesIn<Content>] extends [never] ? never : string | Bytes);

/** What a value of a query or a form is after it was sent. */
type AsText<Value> = unknown extends Value
  ? string | string[]
  : Value extends readonly (infer Item)[]
    ? (string & {}) | Extract<AsText<Item>, string>[]
    : Value extends string
      ? Value
      : string;

type IsRecord<Value> = Value extends readonly unknown[] ? false : Value extends object ? true : false;

/** An object is sent under other names, such as `filter[state]`, so its own name is left out. */
export type TextFields<Fields> = {
  [Name in keyof Fields as IsRecord<NonNullable<Fields[Name]>> extends true
    ? unknown extends Fields[Name]
      ? Name
      : never
    : Name]: AsText<Exclude<Fields[Name], undefined>>;
} & { [name: `${string}[${string}]`]: string | string[] };

/** openapi-typescript gives a file the type `string`. A part that is text has no `name` or `size`. */
type Part = UploadedFile | (string & Partial<UploadedFile>);

type MultipartFields<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends number | boolean | undefined
    ? string
    : NonNullable<Fields[Name]> extends readonly unknown[]
      ? string | UploadedFile | Part[]
      : Part;
};

type RequestContent<Op> = Field<Field<Op, 'requestBody'>, 'content'>;
type IfOptional<Op> = Op extends { requestBody: object } ? never : undefined;

type OrFile<Value> = Value extends readonly (infer Item)[]
  ? OrFile<Item>[]
  : Value | (string extends Value ? Partial<UploadedFile> : Value extends Blob ? Partial<UploadedFile> : never);
type WithFiles<Fields> = { [Name in keyof Fields]: OrFile<Fields[Name]> };

type Sent<Content, Type = keyof Content> = Type extends MultipartType
  ? WithFiles<Field<Content, Type>>
  : Field<Content, Type>;

/** The data that a client sends, of any media type. */
export type RequestData<Op> =
  ([RequestContent<Op>] extends [never] ? never : Sent<RequestContent<Op>>) | IfOptional<Op>;

type Parsed<Content, Type = keyof Content> = Type extends JsonType
  ? Field<Content, Type>
  : Type extends FormType
    ? TextFields<Field<Content, Type>>
    : Type extends MultipartType
      ? MultipartFields<Field<Content, Type>>
      : unknown;

/** The `body` of the request that a reply function gets. */
export type RequestBody<Op> =
  ([RequestContent<Op>] extends [never] ? never : Parsed<RequestContent<Op>>) | IfOptional<Op>;
