import type { CallPattern, DataPattern } from '../src/pattern/types.ts';

export interface MatcherResult {
  pass: boolean;
  message: () => string;
}

/** The matchers as they appear on `expect(server)`. */
export interface ServerMatchers<Result> {
  /**
   * Passes if at least one call matches the pattern.
   *
   * @example expect(server).toHaveBeenCalledWithRequest({ method: 'POST', path: '/orders', body: { qty: 2 } })
   */
  toHaveBeenCalledWithRequest(pattern: CallPattern): Result;
  /**
   * Passes if exactly `times` calls match the pattern.
   *
   * @example expect(server).toHaveBeenCalledTimesWith(2, 'GET /health')
   */
  toHaveBeenCalledTimesWith(times: number, pattern: CallPattern): Result;
  /**
   * Passes if the last call matches the pattern.
   *
   * @example expect(server).toHaveBeenLastCalledWithRequest('DELETE /session')
   */
  toHaveBeenLastCalledWithRequest(pattern: CallPattern): Result;
  /**
   * Passes if call number `n` matches the pattern. The first call is number 1.
   *
   * @example expect(server).toHaveBeenNthCalledWithRequest(1, 'POST /session')
   */
  toHaveBeenNthCalledWithRequest(n: number, pattern: CallPattern): Result;
  /**
   * Passes if calls match the patterns in this order. Other calls may come between them.
   *
   * @example expect(server).toHaveBeenCalledWithRequestsInOrder(['POST /session', 'GET /me'])
   */
  toHaveBeenCalledWithRequestsInOrder(patterns: readonly CallPattern[]): Result;
  /**
   * Passes if every call matched a mock. A call that `catch()` answered counts as unmatched.
   *
   * @example expect(server).toHaveNoUnmatchedCalls()
   */
  toHaveNoUnmatchedCalls(): Result;
  /**
   * Passes if every mock was used. A mock with `times` must have been used that many times.
   *
   * @example expect(server).toHaveUsedAllMocks()
   */
  toHaveUsedAllMocks(): Result;
  /**
   * Passes if a WebSocket received a matching message. Pass one socket to `expect`, or the server to check all of its
   * sockets. The message is compared in the same way as the `body` of a pattern.
   *
   * @example expect(socket).toHaveReceivedMessage({ type: 'ping' })
   */
  toHaveReceivedMessage(expected: DataPattern): Result;
}
