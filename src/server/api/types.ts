import type { AsymmetricMatcher, Predicate, Schema, ValuesPattern } from '../../pattern/types.ts';
import type { ReplyDescription } from '../../reply/types.ts';
import type { MockRequest, ValueRecord } from '../../request/types.ts';
import type { MockOptions } from '../mock-options.ts';
import type {
  Operation,
  ParametersIn,
  PathOf,
  RequestBody,
  RequestData,
  ResponseBody,
  StatusOf,
  TextFields,
  Verb,
} from './operation-types.ts';
import type { DocumentedOnly, Inferred } from './unknown-fields.ts';

/** What can test a value of this type. */
type Test<Value> = Predicate<Value> | AsymmetricMatcher | Schema;

type Literal<Value> = Value extends string ? Value | RegExp | (string extends Value ? Date | URL : never) : Value;

/** A pattern for data of this type. */
type Like<Data> = Test<Data> | Shape<Data>;
type Shape<Data> = Data extends readonly (infer Item)[]
  ? readonly Like<Item>[]
  : Data extends object
    ? { [Key in keyof Data]: Like<Data[Key]> }
    : Literal<Data>;

/** The same, where any field may be left out. */
type PartlyLike<Data> = Test<Data> | PartialShape<Data>;
type PartialShape<Data> = Data extends readonly (infer Item)[]
  ? readonly PartlyLike<Item>[]
  : Data extends object
    ? { [Key in keyof Data]?: PartlyLike<Data[Key]> }
    : Literal<Data>;

/** A parameter is sent as text, which is what a predicate gets. */
type TextLike<Value> =
  | Test<string>
  | RegExp
  | PartialShape<Value>
  | (Value extends number | boolean ? `${Value}` : Value extends readonly (infer Item)[] ? Item : never)
  | undefined;

type ParametersLike<Parameters> = [Parameters] extends [never]
  ? never
  : { [Name in keyof Parameters]?: TextLike<Parameters[Name]> } | AsymmetricMatcher | Schema;

type OrEmpty<Type> = [Type] extends [never] ? Record<never, never> : Type;

type Query<Op> = TextFields<OrEmpty<ParametersIn<Op, 'query'>>>;

/** The request of one operation. */
type ApiRequest<Op> = Omit<
  MockRequest<RequestBody<Op>, { [Name in keyof OrEmpty<ParametersIn<Op, 'path'>>]-?: string }>,
  'query'
> & { query: Query<Op> & Pick<ValueRecord, `${string}[${string}]`> };

/** What a pattern may ask of the requests of one operation. */
type ApiFields<Paths, Path, Method> = {
  params?: ParametersLike<ParametersIn<Operation<Paths, Path, Method>, 'path'>>;
  query?: ParametersLike<ParametersIn<Operation<Paths, Path, Method>, 'query'>>;
  headers?: ValuesPattern | Headers;
  cookies?: ValuesPattern;
  body?: Like<RequestData<Operation<Paths, Path, Method>>>;
  partialBody?: PartlyLike<RequestData<Operation<Paths, Path, Method>>>;
  where?: (request: ApiRequest<Operation<Paths, Path, Method>>) => unknown;
};

type Details = Omit<ReplyDescription, 'status' | 'body'>;

type WithStatus<Op, Status> = Status extends number
  ? Details & { status: Status; body?: ResponseBody<Op, Status> }
  : never;

/** With no `status`, a reply is a 200. */
type WithoutStatus<Op> =
  200 extends StatusOf<Op> ? Details & { status?: undefined; body?: ResponseBody<Op, 200> } : never;

type ReadyReply<Op> =
  | StatusOf<Op>
  | WithStatus<Op, StatusOf<Op>>
  | WithoutStatus<Op>
  | { error: string | Error; delay?: number; status?: undefined; body?: undefined }
  | Response;

/** Conditional, so that the operation is resolved before a reply function is read, and its literals are not widened. */
type ApiReply<Paths, Path, Method> =
  Operation<Paths, Path, Method> extends infer Op
    ? ReadyReply<Op> | ((request: ApiRequest<Op>) => ReadyReply<Op> | PromiseLike<ReadyReply<Op>>)
    : never;

type DeclareOperation<Paths, Method extends Verb> = <Path extends PathOf<Paths, Method>, const Given>(
  this: DocumentedOnly<Given, Operation<Paths, Path, Method>>,
  path: Path | ({ path: Path } & ApiFields<Paths, Path, Method>),
  reply: ApiReply<Paths, Path, Method> | Inferred<Given>,
  options?: MockOptions,
) => MockApi<Paths>;

/**
 * Mocks and patterns that the compiler checks against the `paths` type of openapi-typescript.
 *
 * @example const withOrder = (api: MockApi<paths>) => api.get('/orders/{id}', { body: { id: 7 } })
 */
export interface MockApi<Paths> {
  /** Declares a mock for a GET operation. */
  readonly get: DeclareOperation<Paths, 'get'>;
  /** Declares a mock for a POST operation. */
  readonly post: DeclareOperation<Paths, 'post'>;
  /** Declares a mock for a PUT operation. */
  readonly put: DeclareOperation<Paths, 'put'>;
  /** Declares a mock for a PATCH operation. */
  readonly patch: DeclareOperation<Paths, 'patch'>;
  /** Declares a mock for a DELETE operation. */
  readonly delete: DeclareOperation<Paths, 'delete'>;
  /** Declares a mock for a HEAD operation. */
  readonly head: DeclareOperation<Paths, 'head'>;
  /** Declares a mock for an OPTIONS operation. */
  readonly options: DeclareOperation<Paths, 'options'>;
  /** Returns the pattern of an operation, for matchers, `calls()` and the other methods of the server. */
  readonly pattern: <Method extends Uppercase<Verb>, Path extends PathOf<Paths, Lowercase<Method>>>(
    method: Method,
    path: Path,
    fields?: ApiFields<Paths, Path, Lowercase<Method>>,
  ) => { method: string; url: string; body?: Schema<RequestBody<Operation<Paths, Path, Lowercase<Method>>>> };
}
