import type { IncomingMessage } from 'node:http';

interface Query {
  [key: string]: undefined | string | Query | (string | Query)[];
}

export interface Options {
  port: number;
}

/** The part of express's request that does not need express. */
export interface Request extends IncomingMessage {
  method: string;
  url: string;
  originalUrl: string;
  path: string;
  protocol: string;
  hostname: string;
  params: Record<string, string>;
  query: Query;
  body: Buffer | undefined;
  get(name: string): string | undefined;
  header(name: string): string | undefined;
}

export interface MatcherObj {
  method?: string;
  path?: string | RegExp;
  query?: Query;
  headers?: Record<string, string | undefined>;
  body?: string | object | null;
}

export interface ResponseObj {
  status?: number;
  headers?: Record<string, string>;
  body?: string | object | null;
  delay?: number;
}

export type MatcherFn = (request: Request) => boolean;
export type Matcher = MatcherObj | MatcherFn;
export type ResponseFn = (request: Request) => ResponseObj | Promise<ResponseObj>;
export type Response = ResponseObj | ResponseFn;

export interface MockOptions {
  overwrite?: boolean;
}

export interface Mock {
  matcher: Matcher;
  response: Response;
  options: MockOptions;
}

export interface Call {
  request: Request;
  matcher: Matcher;
}

export type AnyMatcher = string | RegExp | Matcher;
