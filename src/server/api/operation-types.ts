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

export type Operation<Paths, Path, Method> = Field<Field<Paths, Path>, Method>;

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

type FirstOf<Preferred, Other> = [Preferred] extends [never] ? Other : Preferred;

type ResponseOf<Op, Status extends number> = FirstOf<
  Field<Responses<Op>, Status | `${Status}`>,
  FirstOf<
    Field<Responses<Op>, `${Status}` extends `${infer First}${string}` ? `${First}${'XX' | 'xx'}` : never>,
    Field<Responses<Op>, 'default'>
  >
>;

type Bytes = Uint8Array | ArrayBuffer | Blob | ReadableStream | AsyncIterable<unknown>;
type JsonType = `${string}json${string}`;
type FormType = `application/x-www-form-urlencoded${string}`;

/** Data in which any field may be left out. */
export type PartialData<Data> = Data extends readonly (infer Item)[]
  ? readonly PartialData<Item>[]
  : Data extends object
    ? { [Key in keyof Data]?: PartialData<Data[Key]> }
    : Data;

type ContentOf<Op, Status extends number> = Field<ResponseOf<Op, Status>, 'content'>;

/** The data of a response, of any media type. */
export type ResponseData<Op, Status extends number> = Field<ContentOf<Op, Status>, keyof ContentOf<Op, Status>>;

/** A media type other than JSON may also be given as text or bytes. */
export type ResponseBody<Op, Status extends number> = [ContentOf<Op, Status>] extends [never]
  ? undefined
  : PartialData<ResponseData<Op, Status>> | (keyof ContentOf<Op, Status> extends JsonType ? never : string | Bytes);

/** What a value of a query or a form is after it was sent. */
type AsText<Value> = unknown extends Value
  ? string | string[]
  : Value extends readonly (infer Item)[]
    ? (string & {}) | Extract<AsText<Item>, string>[]
    : Value extends string
      ? Value
      : string;

/** An object is sent under other names, such as `filter[state]`, so its own name may be absent. */
export type TextFields<Fields> = {
  [Name in keyof Fields]: AsText<Exclude<Fields[Name], undefined>>;
};

/** openapi-typescript gives a file the type `string`. */
type MultipartFields<Fields> = {
  [Name in keyof Fields]: Fields[Name] extends number | boolean | undefined
    ? string
    : NonNullable<Fields[Name]> extends readonly unknown[]
      ? string | UploadedFile | (string | UploadedFile)[]
      : string | UploadedFile;
};

type RequestContent<Op> = Field<Field<Op, 'requestBody'>, 'content'>;
type IfOptional<Op> = Op extends { requestBody: object } ? never : undefined;

/** The data that a client sends, of any media type. */
export type RequestData<Op> = Field<RequestContent<Op>, keyof RequestContent<Op>> | IfOptional<Op>;

type Parsed<Content, Type = keyof Content> = Type extends JsonType
  ? Field<Content, Type>
  : Type extends FormType
    ? TextFields<Field<Content, Type>>
    : Type extends `multipart/form-data${string}`
      ? MultipartFields<Field<Content, Type>>
      : unknown;

/** The `body` of the request that a reply function gets. */
export type RequestBody<Op> =
  ([RequestContent<Op>] extends [never] ? never : Parsed<RequestContent<Op>>) | IfOptional<Op>;
