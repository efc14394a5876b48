import type { AsymmetricMatcher, CustomFields, Predicate, Schema, ValuesPattern } from '../../pattern/types.ts';
import type { ReplyDescription } from '../../reply/types.ts';
import type { MockRequest } from '../../request/types.ts';
import type { MockOptions } from '../mock-options.ts';
import type { Checked, Inferred, MockMistakes, PatternMistakes } from './mistakes.ts';
import type {
  ContentOf,
  IsFreeForm,
  Operation,
  ParametersIn,
  PathOf,
  RequestBody,
  RequestData,
  ResponseBody,
  TextFields,
  Verb,
} from './operation-types.ts';

/** What can test a value of this type. */
type Test<Value> = Predicate<Value> | AsymmetricMatcher | Schema;

type Literal<Value> = Value extends string ? Value | RegExp | (string extends Value ? Date | URL : never) : Value;

/** A pattern for data of this type. */
type Like<Data> = Test<Data> | Shape<Data>;
type Shape<Data> = Data extends readonly (infer Item)[]
  ? readonly Like<Item>[]
  : Data extends object
    ? IsFreeForm<Data> extends true
      ? object
      : { [Key in keyof Data]: Like<Data[Key]> }
    : Literal<Data>;

/** The same, where any field may be left out. */
type PartlyLike<Data> = Test<Data> | PartialShape<Data>;
type PartialShape<Data> = Data extends readonly (infer Item)[]
  ? readonly PartlyLike<Item>[]
  : Data extends object
    ? IsFreeForm<Data> extends true
      ? object
      : { [Key in keyof Data]?: PartlyLike<Data[Key]> }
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

/** The request of one operation. */
interface ApiRequest<Op> extends Omit<MockRequest, 'body' | 'params' | 'query'> {
  body: RequestBody<Op>;
  params: { [Name in keyof OrEmpty<ParametersIn<Op, 'path'>>]-?: string };
  query: TextFields<OrEmpty<ParametersIn<Op, 'query'>>>;
}

/** What a pattern may ask of the requests of one operation. */
type ApiFields<Paths, Path, Method> = Partial<CustomFields> & {
  params?: ParametersLike<ParametersIn<Operation<Paths, Path, Method>, 'path'>>;
  query?: ParametersLike<ParametersIn<Operation<Paths, Path, Method>, 'query'>>;
  headers?: ValuesPattern | Headers;
  cookies?: ValuesPattern;
  body?: Like<RequestData<Operation<Paths, Path, Method>>>;
  partialBody?: PartlyLike<RequestData<Operation<Paths, Path, Method>>>;
  where?: (request: ApiRequest<Operation<Paths, Path, Method>>) => unknown;
};

/** What a pattern may also ask of calls. */
type ApiCallFields<Paths, Path, Method> = ApiFields<Paths, Path, Method> &
  Omit<{ aborted?: boolean; matched?: boolean; mock?: string | RegExp | Test<string> }, keyof CustomFields>;

/** Any number. The literal in it makes the compiler keep a literal that is passed, so that it can be checked. */
type NumberLike = 200 | (number & {});

/** The body may be that of any status here. `MockMistakes` checks that the two belong together. */
interface ReplyObject<Op> extends Omit<ReplyDescription, 'status' | 'body' | 'delay'> {
  status?: NumberLike | undefined;
  body?: ResponseBody<ContentOf<Op, number>> | undefined;
  delay?: NumberLike;
}

type ReadyReply<Op> = NumberLike | string | Response | ReplyObject<Op>;

/** Conditional, so that the operation is resolved before a reply function is read, and its literals are not widened. */
type ApiReply<Paths, Path, Method> =
  Operation<Paths, Path, Method> extends infer Op
    ?
        | ReplyObject<Op>
        | PromiseLike<ReadyReply<Op>>
        | ((request: ApiRequest<Op>) => ReadyReply<Op> | PromiseLike<ReadyReply<Op>>)
    : never;

/** Any string, so that a wrong path gets a message of its own. An editor still suggests the paths of the document. */
type AnyPath<Paths, Method extends string> = PathOf<Paths, Method> | (string & {});

type DeclareOperation<Paths, Method extends Verb> = <Path extends AnyPath<Paths, Method>, const Given, const Fields>(
  this: Checked<MockMistakes<Paths, Path, Method, Fields, Given>>,
  path: Path | ({ path: Path } & ApiFields<Paths, Path, Method>) | Inferred<Fields>,
  reply: number | string | Response | ApiReply<Paths, Path, Method> | Inferred<Given>,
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
  readonly pattern: <Method extends Uppercase<Verb>, Path extends AnyPath<Paths, Lowercase<Method>>, const Fields>(
    this: Checked<PatternMistakes<Paths, Path, Lowercase<Method>, Fields>>,
    method: Method,
    path: Path,
    fields?: ApiCallFields<Paths, Path, Lowercase<Method>> | Inferred<Fields>,
  ) => { method: string; url: string; body?: Schema<RequestBody<Operation<Paths, Path, Lowercase<Method>>>> };
}
