import '../../../matchers/declarations.ts';
import { captureSite } from '../../base/site.ts';
import type { CallRecord } from '../../engine/call.ts';
import type { Mock as EngineMock } from '../../engine/mock.ts';
import type { Scope } from '../../engine/scope.ts';
import { markAsSubject, scopeOfSubject } from '../../engine/subject.ts';
import type { Plan } from '../../reply/plan.ts';
import { prepareReply } from '../../reply/prepare.ts';
import { explainNoMatch } from '../../report/closest.ts';
import { printLine } from '../../report/print.ts';
import { PLAIN } from '../../report/style.ts';
import { literal } from '../../report/suggestion.ts';
import { splitUrl } from '../../request/url.ts';
import type { WireRequest } from '../../request/wire.ts';
import { callTest } from '../../server/history.ts';
import { openPort } from '../../transport/connection/load.ts';
import type { OpenPort } from '../../transport/types.ts';
import { dropInScope } from '../scope.ts';
import { patternOf, planOf, requestOf, toMatcher } from './translate.ts';
import type { AnyMatcher, Call, MatcherObj, Mock, MockOptions, Options, Response } from './types.ts';

export type {
  Call,
  Matcher,
  MatcherFn,
  MatcherObj,
  Mock,
  MockOptions,
  Options,
  Request,
  Response,
  ResponseFn,
  ResponseObj,
} from './types.ts';

type AnyResponse = string | number | Response;
type Shorthand = (
  matcher: string | RegExp | Omit<MatcherObj, 'method'>,
  response: AnyResponse,
  options?: MockOptions,
) => MockServer;

const NOT_FOUND = prepareReply(404);

/**
 * A drop-in for mocaron's server, on a real port.
 *
 * @example
 * const mockServer = new MockServer({ port: 0 }).get('/users', { body: [] });
 * await mockServer.start();
 */
export class MockServer {
  readonly #options: Options;
  readonly #declared = new WeakMap<EngineMock, Mock>();
  readonly #scope: Scope;
  #open: OpenPort | undefined;
  /** If several mocks match the current request and the last one lacks `overwrite`, this is that last mock. */
  #ambiguous: EngineMock | undefined;
  readonly #ambiguousRequests = new WeakMap<WireRequest, EngineMock>();

  readonly get: Shorthand = this.#shorthand('GET');
  readonly post: Shorthand = this.#shorthand('POST');
  readonly put: Shorthand = this.#shorthand('PUT');
  readonly patch: Shorthand = this.#shorthand('PATCH');
  readonly delete: Shorthand = this.#shorthand('DELETE');

  constructor(options: Options) {
    this.#options = options;
    this.#scope = dropInScope({
      choose: ([...matching]) => {
        const last = matching.at(-1);
        const isAmbiguous = matching.length > 1 && !this.#declared.get(last as EngineMock)?.options.overwrite;
        this.#ambiguous = isAmbiguous ? last : undefined;
        return isAmbiguous ? undefined : last;
      },
      unmatched: (wire) => {
        const request = `${wire.method} ${splitUrl(wire.url).path}`;
        if (this.#ambiguous) this.#ambiguousRequests.set(wire, this.#ambiguous);
        console.warn(
          this.#ambiguous
            ? `Ambiguous ${request}: several mocks match. Give the last { overwrite: true }.`
            : `Unmatched ${request}`,
        );
        return {
          reply: NOT_FOUND,
          handling: this.#ambiguous ? 'several mocks match, so answered 404' : 'answered 404',
        };
      },
      suggest: ({ wire, path }) => `mockServer.mock({ method: ${literal(wire.method)}, path: ${literal(path)} }, 200);`,
    });
    markAsSubject(this, () => this.#scope);
  }

  #shorthand(method: string): Shorthand {
    return (matcher, response, options) => this.mock({ ...toMatcher(matcher), method }, response, options);
  }

  #mockOf({ mock, wire }: CallRecord): EngineMock | undefined {
    return mock ?? this.#ambiguousRequests.get(wire);
  }

  async start(): Promise<void> {
    this.#open ??= await openPort(() => this.#scope, this.#options.port, { keepOriginal: true });
  }

  async stop(): Promise<void> {
    const open = this.#open;
    this.#open = undefined;
    await Promise.all([this.#scope.release(), open?.close()]);
  }

  port(): number {
    return this.#open?.number ?? this.#options.port;
  }

  mock(given: AnyMatcher, answer: AnyResponse, options: MockOptions = {}): MockServer {
    const matcher = toMatcher(given);
    const response =
      typeof answer === 'string' ? { body: answer } : typeof answer === 'number' ? { status: answer } : answer;
    const reply = async (wire: WireRequest): Promise<Plan> =>
      planOf(typeof response === 'function' ? await response(requestOf(wire)) : response);
    this.#declared.set(this.#scope.add({ pattern: patternOf(matcher), reply, site: captureSite() }), {
      matcher,
      response,
      options,
    });
    return this;
  }

  mocks(): readonly Mock[] {
    return this.#scope.mocks().map((mock) => this.#declared.get(mock) as Mock);
  }

  calls(): readonly Call[] {
    return this.#scope.calls.flatMap((call) => {
      const mock = this.#mockOf(call);
      return mock ? [{ request: requestOf(call.wire), matcher: (this.#declared.get(mock) as Mock).matcher }] : [];
    });
  }

  countCalls(matcher: AnyMatcher): number {
    const test = callTest(this.#scope, patternOf(toMatcher(matcher)));
    return this.#scope.calls.filter((call) => this.#mockOf(call) && test(call)).length;
  }

  hasBeenCalledWith(matcher: AnyMatcher): boolean {
    return this.countCalls(matcher) > 0;
  }

  hasBeenCalledTimes(times: number, matcher: AnyMatcher): boolean {
    return this.countCalls(matcher) === times;
  }

  reset(): void {
    this.resetMocks();
    this.resetCalls();
  }

  resetMocks(): void {
    this.#scope.resetMocks();
  }

  resetCalls(): void {
    this.#scope.resetCalls();
  }
}

function closestCallText(server: MockServer, matcher: AnyMatcher): string {
  const scope = scopeOfSubject(server) as Scope;
  const answered = scope.calls.filter((call) => call.matched);
  return server.hasBeenCalledWith(matcher)
    ? ''
    : `\n\n${explainNoMatch(scope, patternOf(toMatcher(matcher)), answered, PLAIN).join('\n')}`;
}

/**
 * Builds failure messages for assertions. They show the closest call.
 *
 * @example expect(mockServer.hasBeenCalledWith('/users'), ExpectationMessage.hasBeenCalledWith(mockServer, '/users')).toBe(true)
 */
export const ExpectationMessage = {
  hasBeenCalledWith: (server: MockServer, matcher: AnyMatcher): string =>
    `Expected the mock server to have been called with ${printLine(matcher)}.${closestCallText(server, matcher)}`,
  hasBeenCalledTimes: (server: MockServer, times: number, matcher: AnyMatcher): string =>
    `Expected the mock server to have been called ${times} times with ${printLine(matcher)}, but it was called ${server.countCalls(matcher)} times.${closestCallText(server, matcher)}`,
};
