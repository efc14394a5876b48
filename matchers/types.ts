import type { CallPattern, DataPattern } from '../src/pattern/types.ts';

export interface MatcherResult {
  pass: boolean;
  message: () => string;
}

/** The matchers as they appear on `expect(server)`. */
export interface ServerMatchers<Result> {
  /**
   * Some call matches.
   *
   * @example expect(server).toHaveBeenCalledWithRequest({ method: 'POST', path: '/orders', body: { qty: 2 } })
   */
  toHaveBeenCalledWithRequest(pattern: CallPattern): Result;
  /**
   * Exactly this many calls match.
   *
   * @example expect(server).toHaveBeenCalledTimesWith(2, 'GET /health')
   */
  toHaveBeenCalledTimesWith(times: number, pattern: CallPattern): Result;
  /**
   * The latest call matches.
   *
   * @example expect(server).toHaveBeenLastCalledWithRequest('DELETE /session')
   */
  toHaveBeenLastCalledWithRequest(pattern: CallPattern): Result;
  /**
   * The call of this number, counted from 1, matches.
   *
   * @example expect(server).toHaveBeenNthCalledWithRequest(1, 'POST /session')
   */
  toHaveBeenNthCalledWithRequest(n: number, pattern: CallPattern): Result;
  /**
   * Calls match these in order. Other calls may come between.
   *
   * @example expect(server).toHaveBeenCalledWithRequestsInOrder(['POST /session', 'GET /me'])
   */
  toHaveBeenCalledWithRequestsInOrder(patterns: readonly CallPattern[]): Result;
  /**
   * Every call matched a mock. One that `catch()` answered did not.
   *
   * @example expect(server).toHaveNoUnmatchedCalls()
   */
  toHaveNoUnmatchedCalls(): Result;
  /**
   * Every mock has answered, and every counted mock as often as its count.
   *
   * @example expect(server).toHaveUsedAllMocks()
   */
  toHaveUsedAllMocks(): Result;
  /**
   * The subject is a socket, or a server for any of its sockets. The value compares as the field `body` does.
   *
   * @example expect(socket).toHaveReceivedMessage({ type: 'ping' })
   */
  toHaveReceivedMessage(expected: DataPattern): Result;
}
