import { markErrorClass } from '../base/errors.ts';
import type { MockRequest } from '../request/types.ts';

/**
 * The error that a client gets when its request matches no mock.
 *
 * @example
 * server.configure({ onUnmatched: 'reject' });
 * await expect(fetch('https://a.test/typo')).rejects.toThrow(UnmatchedRequestError);
 */
export class UnmatchedRequestError extends Error {
  declare readonly request: MockRequest;

  constructor(message: string, request: MockRequest) {
    super(message);
    // Not enumerable: runners print an error's fields, and a request can hold credentials.
    Object.defineProperty(this, 'request', { value: request });
    // Without `toJSON`, Vitest would copy non-enumerable fields too.
    const toJSON = (): object => ({ name: this.name, message: this.message, stack: this.stack });
    Object.defineProperty(this, 'toJSON', { value: toJSON });
  }
}
markErrorClass(UnmatchedRequestError, 'UnmatchedRequestError');
