import { captureSite } from '../../base/site.ts';
import { invalid, wholeNumber } from '../../base/validation.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { compare } from '../../pattern/compare.ts';
import { compilePattern } from '../../pattern/compile.ts';
import type { CompiledPattern } from '../../pattern/compiled.ts';
import { leaf } from '../../pattern/difference.ts';
import { planOfDescription } from '../../reply/description.ts';
import { failingPlan, isBodiless, type Plan } from '../../reply/plan.ts';
import { headerValue, withoutHeaders } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import type { WireRequest } from '../../request/wire.ts';
import { addCheck, addMethod } from '../scope.ts';
import { bodyText } from './history.ts';

export type TextMatcher = string | RegExp | ((value: string) => unknown);

export interface InterceptOptions {
  path: TextMatcher;
  method?: string;
  headers?: Record<string, TextMatcher>;
  body?: TextMatcher;
  query?: Record<string, string | undefined>;
}

export interface ReplyOptions {
  headers?: Record<string, string>;
}

interface Sent {
  body: string | null;
}

interface ReplyResult {
  statusCode: number;
  data?: unknown;
  responseOptions?: ReplyOptions | undefined;
}

export interface MockReplyChain {
  times(count: number): MockReplyChain;
  persist(): MockReplyChain;
  delay(milliseconds: number): MockReplyChain;
  replyContentLength(): MockReplyChain;
}

export interface MockInterceptor {
  reply(
    status: number,
    body?: ((request: Sent) => unknown) | object | string | number | boolean | null,
    options?: ReplyOptions,
  ): MockReplyChain;
  reply(callback: (request: Sent) => ReplyResult | Promise<ReplyResult>): MockReplyChain;
  replyWithError(error?: Error): MockReplyChain;
}

export interface Target {
  readonly origin: TextMatcher;
  readonly options: InterceptOptions;
}

/** What an interceptor needs from its FetchMock. */
export interface Owner {
  readonly scope: Scope;
  readonly targets: WeakMap<Mock, Target>;
  defaultHeaders: Record<string, string>;
}

function patternOf({ origin, options }: Target): CompiledPattern {
  const { path, method = 'GET', headers, body, query } = options;
  if (path === undefined) throw invalid('"path" of intercept()', 'a string, a RegExp or a function', path);
  const base = typeof origin === 'string' ? origin.replace(/\/+$/, '') : undefined;
  const template = typeof path === 'string' ? (path.startsWith('/') ? path : `/${path}`) : '*';
  const address = compilePattern(base === undefined ? template : `${base}${template === '*' ? '/*' : template}`, {
    hasBaseUrl: false,
  });
  const pattern = { ...address, ...(typeof path === 'string' ? {} : { target: path }), source: options };
  addMethod(pattern, method);
  if (base === undefined) addCheck(pattern, 'origin', (reading) => compare(origin, reading.origin));
  if (typeof path !== 'string') {
    const prefix = base?.replace(/^\w+:\/\/[^/]*/, '') ?? '';
    addCheck(pattern, 'path', (reading) => compare(path, reading.path.slice(prefix.length) + reading.search));
  }
  // A value that is absent matches nothing, and is never handed to a function.
  const named = (
    field: string,
    expected: Record<string, unknown>,
    read: (reading: Reading, name: string) => string | undefined,
  ): void => {
    for (const [name, value] of Object.entries(expected)) {
      addCheck(pattern, field, (reading) => {
        const received = read(reading, name);
        const difference =
          received === undefined || value === undefined ? leaf(value, received) : compare(value, received);
        return difference && { kind: 'branch', expected: { [name]: value }, children: [[name, difference]] };
      });
    }
  };
  named('query', query ?? {}, (reading, name) => [reading.query[name]].flat()[0]);
  named('headers', headers ?? {}, ({ wire }, name) => headerValue(wire.headers, name.toLowerCase()));
  if (body !== undefined) addCheck(pattern, 'body', (reading) => compare(body, reading.text));
  return pattern;
}

export function createInterceptor(owner: Owner, target: Target): MockInterceptor {
  const pattern = patternOf(target);
  const site = captureSite();
  const declare = (plan: (wire: WireRequest, withLength: boolean) => Plan | Promise<Plan>): MockReplyChain => {
    let delay: number | undefined;
    let withLength = false;
    const reply = (wire: WireRequest): Plan | Promise<Plan> => {
      const result = plan(wire, withLength);
      return 'then' in result ? result.then((late) => ({ ...late, delay })) : { ...result, delay };
    };
    const mock = owner.scope.add({ pattern, reply, times: 1, site });
    owner.targets.set(mock, target);
    const then = (_change: unknown): MockReplyChain => chain;
    const chain: MockReplyChain = {
      times: (count) => then(Object.assign(mock, { times: wholeNumber('The argument of times()', count, 0) })),
      persist: () => then(Object.assign(mock, { times: undefined })),
      delay(milliseconds) {
        delay = milliseconds;
        return chain;
      },
      replyContentLength() {
        withLength = true;
        return chain;
      },
    };
    return chain;
  };
  const planOf = ({ statusCode: status, data, responseOptions }: ReplyResult, withLength: boolean): Plan => {
    const body = data === undefined || data === null || isBodiless(status) ? undefined : JSON.stringify(data);
    const given = Object.entries({ ...owner.defaultHeaders, ...responseOptions?.headers }).map(([name, value]) => [
      name.toLowerCase(),
      value,
    ]);
    const headers = {
      ...(body === undefined ? {} : { 'content-type': 'application/json' }),
      ...Object.fromEntries(given),
    };
    const plan = planOfDescription({ status, body, headers }) as Plan;
    return withLength || 'content-length' in headers
      ? plan
      : { ...plan, headers: withoutHeaders(plan.headers, /^content-length$/) };
  };
  return {
    reply(
      first: number | ((request: Sent) => ReplyResult | Promise<ReplyResult>),
      data?: unknown,
      responseOptions?: ReplyOptions,
    ) {
      if (typeof first === 'function')
        return declare(async (wire, withLength) => planOf(await first({ body: bodyText(wire) }), withLength));
      const statusCode = wholeNumber('The status of reply()', first, 200, 599);
      if (typeof data !== 'function')
        return declare((_, withLength) => planOf({ statusCode, data, responseOptions }, withLength));
      return declare(async (wire, withLength) =>
        planOf({ statusCode, data: await data({ body: bodyText(wire) }), responseOptions }, withLength),
      );
    },
    replyWithError: (cause) => declare(() => failingPlan(new TypeError('Failed to fetch', { cause }))),
  };
}
