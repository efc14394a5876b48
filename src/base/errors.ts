const KIND = Symbol.for('nearmiss.error');

// The package can be loaded twice (as ESM and CommonJS, or after resetModules), which creates two copies of each class.
// So `instanceof` checks a registered symbol instead of the prototype chain.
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

/**
 * Thrown when nearmiss is called or set up incorrectly. The message says how to fix it.
 *
 * @example expect(() => server.get('/users', 999)).toThrow(UsageError)
 */
export class UsageError extends TypeError {}
markErrorClass(UsageError, 'UsageError');

/**
 * Thrown when a check fails, for example because a request matched no mock, a mock was not used, or a wait timed out.
 * `verify()`, `scenario()` and `waitForCall()` throw it, and so does the check at the end of each test.
 *
 * @example await expect(server.waitForCall('/never', { timeout: 10 })).rejects.toThrow(VerificationError)
 */
export class VerificationError extends Error {}
markErrorClass(VerificationError, 'VerificationError');

/**
 * The error that a client gets when its request body is larger than `maxBodyBytes`.
 *
 * @example
 * const api = createServer({ maxBodyBytes: 2 });
 * await expect(api.fetch('https://a.test', { method: 'POST', body: 'long' })).rejects.toThrow(BodyTooLargeError);
 */
export class BodyTooLargeError extends Error {}
markErrorClass(BodyTooLargeError, 'BodyTooLargeError');
