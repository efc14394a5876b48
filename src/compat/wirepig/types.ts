import type { IncomingMessage } from 'node:http';

type Test<Value> = (value: Value) => unknown;

export type Comparable<Value = string> = string | Buffer | RegExp | Test<Value>;

export type RequestHeaders = Record<string, string | string[]>;

/** The argument of a `req` function. */
export interface ComparedRequest {
  method: string;
  pathname: string;
  query: string;
  headers: RequestHeaders;
  body: Buffer;
}

export interface RequestDescription {
  method?: Comparable | undefined;
  pathname?: Comparable | undefined;
  query?: Comparable | undefined;
  headers?: Record<string, Comparable | Comparable[] | undefined> | Test<RequestHeaders> | undefined;
  body?: Comparable<Buffer> | undefined;
}

export type NodeRequest = IncomingMessage & { pathname: string };

/** A value, or a function that takes the request and returns the value. */
export type Fillable<Value> = Value | undefined | ((request: NodeRequest, body: Buffer) => Value | undefined);

type Bufferable = string | Buffer;

export interface ResponseDescription {
  body?: Fillable<Bufferable>;
  headers?: Fillable<Record<string, Fillable<Bufferable | Fillable<Bufferable>[]>>>;
  statusCode?: Fillable<number>;
  headerDelay?: Fillable<number>;
  bodyDelay?: Fillable<number>;
  destroySocket?: Fillable<boolean>;
}

/**
 * A mock, which answers one request.
 *
 * @example dep.mock({ req: { method: 'POST' }, res: { statusCode: 201 } })
 */
export interface MockOptions {
  req?: RequestDescription | Test<ComparedRequest> | undefined;
  res?: Fillable<ResponseDescription>;
}

/**
 * A server that is listening.
 *
 * @example
 * const dep: HTTPMockServer = await http();
 * await dep.teardown();
 */
export interface HTTPMockServer {
  readonly port: number;
  mock(options?: MockOptions): { assertDone(): void };
  reset(options?: { throwOnPending?: boolean }): void;
  teardown(): Promise<void>;
}
