/**
 * The options of a mock, which are passed as its third argument.
 *
 * @example server.get('/health', 503, { times: 2, name: 'outage' })
 */
export interface MockOptions {
  /**
   * How many requests the mock answers. With fewer, the test fails. Such a mock is tried before mocks without a limit.
   */
  times?: number;
  /** A name for failure messages, for `done(name)`, and for the pattern `{ mock: name }`. */
  name?: string;
  /** `false` turns off the validation of `server.contract` for the calls that this mock answers. */
  contract?: boolean;
}
