import type { ReplyDescription } from '../../reply/types.ts';
import type { DataMistakes } from './data-mistakes.ts';
import type {
  ContentOf,
  DataIn,
  FirstOf,
  Operation,
  ParametersIn,
  RawTypesIn,
  RequestData,
  StatusOf,
} from './operation-types.ts';

// The compiler reports an unknown field only in an object literal that is passed directly, and its message for any
// other mistake prints whole types. These types find the mistakes in a call, and give each a short message.

type InPath<Paths, Path, Method extends string> = Path extends string
  ? string extends Path
    ? "the path has the type string. Add 'as const'"
    : [Operation<Paths, Path, Method>] extends [never]
      ? Path extends keyof Paths
        ? `${Path} has no ${Uppercase<Method>} in the OpenAPI document`
        : `${Path} is not a path in the OpenAPI document`
      : never
  : never;

/** A pattern may give a parameter as its text, and an array as one item. */
type Accepted<Value> =
  Value | (Value extends number | boolean ? `${Value}` : Value extends readonly (infer Item)[] ? Item : never);

type InParameters<Given, Known, Name extends string> = [Known] extends [never]
  ? `the operation has no ${Name}`
  : DataMistakes<Given, { [Key in keyof Known]: Accepted<Known[Key]> }, Name>;

type InField<Name, Value, Op> = [Value] extends [undefined]
  ? never
  : Name extends 'body' | 'partialBody'
    ? DataMistakes<Value, RequestData<Op>, Name>
    : Name extends 'query' | 'params'
      ? InParameters<Value, ParametersIn<Op, Name extends 'query' ? 'query' : 'path'>, Name>
      : never;

type InFields<Fields, Op> = Fields extends object
  ? { [Name in keyof Fields]-?: InField<Name, Fields[Name], Op> }[keyof Fields]
  : never;

type SetsContentType<Reply> = Reply extends { headers: infer Given }
  ? Given extends Headers
    ? true
    : 'content-type' extends Lowercase<keyof Given & string>
      ? true
      : false
  : false;

type InBody<Body, Reply, Content, Op> = unknown extends Body
  ? never
  : Body extends undefined
    ? never
    : [Content] extends [never]
      ? 'this status has no body in the OpenAPI document'
      : Body extends string
        ? [RawTypesIn<Content>] extends [never]
          ? SetsContentType<Reply> extends true
            ? never
            : FirstOf<
                DataMistakes<Body, DataIn<Content>, 'body'>,
                'a string is sent as text. For JSON, use Response.json()'
              >
          : never
        : DataMistakes<Body, DataIn<Content>, 'body', RequestData<Op>>;

/** A status of the type `number` may be any of the operation's. */
type InResponse<Status, Reply, Op> = Status extends number
  ? (number extends Status ? never : Status) extends StatusOf<Op>
    ? 'body' extends keyof Reply
      ? InBody<Reply['body' & keyof Reply], Reply, ContentOf<Op, Status>, Op>
      : never
    : `status ${Status} is not in the OpenAPI document`
  : never;

type ValueOf<Reply, Key> = Key extends keyof Reply ? Reply[Key] : undefined;
type OrDefault<Status> = unknown extends Status ? number : Status extends undefined ? 200 : Status;

/** `Infinity` has the type `number`, so a reply that has only such a delay may never be sent. */
type StatusIn<Reply> = [ValueOf<Reply, 'status' | 'body'>, number] extends [undefined, ValueOf<Reply, 'delay'>]
  ? number
  : OrDefault<ValueOf<Reply, 'status'>>;

type UnknownKeys<Reply> = {
  [Key in keyof Reply & string]: Key extends keyof ReplyDescription
    ? never
    : [Reply[Key]] extends [undefined]
      ? never
      : Key;
}[keyof Reply & string];

type InReply<Reply, Op> = Reply extends number
  ? InResponse<Reply, unknown, Op>
  : Reply extends string
    ? InResponse<200, { body: Reply }, Op>
    : Reply extends Response
      ? never
      : Reply extends object
        ? [UnknownKeys<Reply>] extends [never]
          ? Reply extends { error: string | Error }
            ? never
            : InResponse<StatusIn<Reply>, Reply, Op>
          : `${UnknownKeys<Reply>} is not a field of a reply`
        : 'the reply is missing';

type Returned<Reply> = Awaited<Reply extends (request: never) => infer Result ? Result : Reply>;

/** `new Promise(() => {})` takes its type from the parameter, which has every field of a reply. */
type HasEveryField<Reply> = Reply extends unknown ? (keyof ReplyDescription extends keyof Reply ? true : never) : never;

type InResult<Reply, Op> = unknown extends Reply
  ? never
  : true extends HasEveryField<Reply>
    ? never
    : InReply<Reply, Op>;

/** The messages for the path and the fields of a pattern. */
export type PatternMistakes<Paths, Path, Method extends string, Fields> = [InPath<Paths, Path, Method>] extends [never]
  ? InFields<Fields, Operation<Paths, Path, Method>>
  : InPath<Paths, Path, Method>;

/** The messages for the pattern of a mock, or else for its reply. */
export type MockMistakes<Paths, Path, Method extends string, Fields, Reply> = [
  PatternMistakes<Paths, Path, Method, Fields>,
] extends [never]
  ? InResult<Returned<Reply>, Operation<Paths, Path, Method>>
  : PatternMistakes<Paths, Path, Method, Fields>;

/** The template drops the name of an alias, which would be printed instead. After another error, the type is `any`. */
type Printed<Messages> = unknown extends Messages ? unknown : `${Messages & string}`;

/**
 * As the type of `this`, it makes a call fail with the messages. In a generic function, the compiler cannot resolve
 * them. It would reject a conditional type, after a search that may not end. An index falls back to its constraint,
 * which is `string`, so the call compiles and only the types of the parameters check it.
 */
export type Checked<Messages> = { [none: string]: unknown; some: Printed<Messages> }[[Messages] extends [never]
  ? string
  : 'some'];

/** Lets the compiler infer `Type` from an argument, and then adds nothing to the union that it is part of. */
export type Inferred<Type> = [Type] extends [{ readonly '~inferred': true }] ? Type : never;
