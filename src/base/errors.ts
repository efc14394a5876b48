const KIND = Symbol.for('nearmiss.error');

// The package can be loaded twice (ESM and CommonJS, or after resetModules), so `instanceof` goes by a mark.
export function markErrorClass(errorClass: { prototype: Error }, name: string): void {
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
markErrorClass(UsageError, 'UsageError');

/** What `verify()`, `scenario()` and `waitForCall()` throw, and what fails a test that left something wrong. */
export class VerificationError extends Error {}
markErrorClass(VerificationError, 'VerificationError');

/** What a client gets for a body past `maxBodyBytes`. */
export class BodyTooLargeError extends Error {}
markErrorClass(BodyTooLargeError, 'BodyTooLargeError');
