import { captureSite } from '../../base/site.ts';
import { wholeNumber } from '../../base/validation.ts';
import type { Mock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { refusal } from '../../pattern/difference.ts';
import { planOfDescription } from '../../reply/description.ts';
import { failingPlan, isBodiless, type Plan } from '../../reply/plan.ts';
import { withoutHeaders } from '../../request/headers.ts';
import type { WireRequest } from '../../request/wire.ts';
import { bodyText } from './call-log.ts';
import { type InterceptOptions, patternOf, type Target } from './pattern.ts';

/**
 * The third argument of `reply`.
 *
 * @example fetchMock.get('https://a.test').intercept({ path: '/users' }).reply(200, [], { headers: { etag: '1' } })
 */
export interface ReplyOptions {
  headers?: Record<string, string>;
}

/**
 * Returns the body of a reply.
 *
 * @example const echo: ReplyCallback = ({ body }) => ({ body })
 */
export type ReplyCallback = (request: { body: string | null }) => unknown;

/**
 * The status, body and options of a reply.
 *
 * @example const created: SingleReplyResult = { statusCode: 201, data: { id: 7 } }
 */
export interface SingleReplyResult {
  statusCode: number;
  data?: unknown;
  responseOptions?: ReplyOptions | undefined;
}

/**
 * Returns the status, body and options of a reply.
 *
 * @example const check: SingleReplyCallback = ({ body }) => ({ statusCode: body ? 201 : 400 })
 */
export type SingleReplyCallback = (request: { body: string | null }) => SingleReplyResult | Promise<SingleReplyResult>;

/**
 * The interceptors of one origin.
 *
 * @example const pool: MockPool = fetchMock.get('https://a.test')
 */
export interface MockPool {
  intercept(options: InterceptOptions): MockInterceptor;
}

/**
 * The result of `reply()`. The interceptor answers once, unless you call `times()` or `persist()`.
 *
 * @example fetchMock.get('https://a.test').intercept({ path: '/users' }).reply(503).times(2)
 */
export interface MockReplyChain extends MockPool {
  times(count: number): MockReplyChain;
  persist(): MockReplyChain;
  delay(milliseconds: number): MockReplyChain;
  replyContentLength(): MockReplyChain;
}

/**
 * The result of `intercept()`. Call `reply()` or `replyWithError()` on it.
 *
 * @example fetchMock.get('https://a.test').intercept({ path: '/users' }).replyWithError()
 */
export interface MockInterceptor {
  reply(status: number, callback: ReplyCallback, options?: ReplyOptions): MockReplyChain;
  reply(status: number, body?: unknown, options?: ReplyOptions): MockReplyChain;
  reply(callback: SingleReplyCallback): MockReplyChain;
  replyWithError(error?: Error): MockReplyChain;
}

/** What an interceptor needs from its FetchMock. */
export interface Owner {
  readonly scope: Scope;
  readonly targets: WeakMap<Mock, Target>;
  defaultHeaders: Record<string, string>;
  onReply(mock: Mock): void;
}

const NO_REPLY = { field: 'reply', compare: () => refusal('a reply', 'This interceptor was given no reply().') };

function planOf(
  owner: Owner,
  { statusCode: status, data, responseOptions }: SingleReplyResult,
  withLength: boolean,
): Plan {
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
  return body !== undefined || withLength || 'content-length' in headers
    ? plan
    : { ...plan, headers: withoutHeaders(plan.headers, /^content-length$/) };
}

/**
 * Answers with a 500, as msw does when a handler throws. If the error is a failed assertion, it also fails the test.
 */
function serverError({ scope }: Owner, error: unknown): SingleReplyResult {
  const { name, message, stack, matcherResult } = Object(error);
  if (matcherResult || name === 'AssertionError') scope.report(error);
  else console.error(error);
  return { statusCode: 500, data: { name, message, stack } };
}

export function createInterceptor(owner: Owner, target: Target): MockInterceptor {
  const { scope } = owner;
  const pattern = patternOf(target);
  const site = captureSite();
  const add = (): Mock => {
    const checks = [NO_REPLY, ...pattern.checks];
    const mock = scope.add({ pattern: { ...pattern, checks }, reply: () => Promise.reject(), times: 1, site });
    owner.targets.set(mock, target);
    return mock;
  };
  // Add the mock before it has a reply, so that a forgotten reply() shows up as a pending interceptor.
  let unanswered: Mock | undefined = add();
  const declare = (plan: (wire: WireRequest, withLength: boolean) => Plan | Promise<Plan>): MockReplyChain => {
    let delay: number | undefined;
    let withLength = false;
    const reply = (wire: WireRequest): Plan | Promise<Plan> => {
      const result = plan(wire, withLength);
      return 'then' in result ? result.then((late) => ({ ...late, delay })) : { ...result, delay };
    };
    const mock = unanswered && scope.table.all.lastIndexOf(unanswered) >= 0 ? unanswered : add();
    unanswered = undefined;
    Object.assign(mock, { reply }).pattern.checks.shift();
    owner.onReply(mock);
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
      intercept: (options) => createInterceptor(owner, { origin: target.origin, options }),
    };
    return chain;
  };
  const declareCallback = (callback: SingleReplyCallback): MockReplyChain =>
    declare(async (wire, withLength) => {
      const result = (async () => callback({ body: bodyText(wire) }))();
      return planOf(owner, await result.catch((error) => serverError(owner, error)), withLength);
    });
  return {
    reply(first: number | SingleReplyCallback, data?: unknown, responseOptions?: ReplyOptions) {
      if (typeof first === 'function') return declareCallback(first);
      const statusCode = wholeNumber('The status of reply()', first, 200, 599);
      return typeof data === 'function'
        ? declareCallback(async (sent) => ({ statusCode, data: await data(sent), responseOptions }))
        : declare((_, withLength) => planOf(owner, { statusCode, data, responseOptions }, withLength));
    },
    replyWithError: (cause) => declare(() => failingPlan(new TypeError('Failed to fetch', { cause }))),
  };
}
