import type { CallPattern, DataPattern } from '../src/pattern/types.ts';

export interface MatcherResult {
  pass: boolean;
  message: () => string;
}

/** The matchers as they appear on `expect(server)`. */
export interface ServerMatchers<Result> {
  /** @example expect(server).toHaveBeenCalledWithRequest({ method: 'POST', path: '/orders', body: { qty: 2 } }) */
  toHaveBeenCalledWithRequest(pattern: CallPattern): Result;
  /** @example expect(server).toHaveBeenCalledTimesWith(2, 'GET /health') */
  toHaveBeenCalledTimesWith(times: number, pattern: CallPattern): Result;
  /** @example expect(server).toHaveBeenLastCalledWithRequest('DELETE /session') */
  toHaveBeenLastCalledWithRequest(pattern: CallPattern): Result;
  /**
   * Counts from 1.
   *
   * @example expect(server).toHaveBeenNthCalledWithRequest(1, 'POST /session')
   */
  toHaveBeenNthCalledWithRequest(n: number, pattern: CallPattern): Result;
  /**
   * Other calls may come between.
   *
   * @example expect(server).toHaveBeenCalledWithRequestsInOrder(['POST /session', 'GET /me'])
   */
  toHaveBeenCalledWithRequestsInOrder(patterns: readonly CallPattern[]): Result;
  /** A call that `catch()` answered counts as unmatched. */
  toHaveNoUnmatchedCalls(): Result;
  /** Every mock has answered, and every counted mock as often as its count. */
  toHaveUsedAllMocks(): Result;
  /**
   * The subject is a socket, or a server for any of its sockets. The value compares as the field `body` does.
   *
   * @example expect(socket).toHaveReceivedMessage({ type: 'ping' })
   */
  toHaveReceivedMessage(expected: DataPattern): Result;
}
