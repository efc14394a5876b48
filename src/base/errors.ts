import type { MockRequest } from '../request/types.ts';

const KIND = Symbol.for('nearmiss.error');

// The package can be loaded twice (ESM and CommonJS, or after resetModules), so `instanceof` goes by a mark.
function mark(errorClass: { prototype: Error }, name: string): void {
  Object.defineProperties(errorClass.prototype, {
    name: { value: name, writable: true, configurable: true },
    [KIND]: { value: name },
  });
  Object.defineProperty(errorClass, Symbol.hasInstance, {
    value: (value: unknown): boolean =>
      typeof value === 'object' && value !== null && Reflect.get(value, KIND) === name,
  });
}

/** A mistake in how nearmiss was called or set up. The message names the fix. */
export class UsageError extends TypeError {}
mark(UsageError, 'UsageError');

/** What `verify()`, `scenario()` and `waitForCall()` throw, and what fails a test that left something wrong. */
export class VerificationError extends Error {}
mark(VerificationError, 'VerificationError');

/** What a client gets for a request that no mock matched. */
export class UnmatchedRequestError extends Error {
  declare readonly request: MockRequest;

  constructor(message: string, request: MockRequest) {
    super(message);
    // Not enumerable: runners print an error's fields, and a request can hold credentials.
    Object.defineProperty(this, 'request', { value: request });
    // Vitest copies even hidden fields, unless there is this.
    const toJSON = (): object => ({ name: this.name, message: this.message, stack: this.stack });
    Object.defineProperty(this, 'toJSON', { value: toJSON });
  }
}
mark(UnmatchedRequestError, 'UnmatchedRequestError');

/** What a client gets for a body past `maxBodyBytes`. */
export class BodyTooLargeError extends Error {}
mark(BodyTooLargeError, 'BodyTooLargeError');
