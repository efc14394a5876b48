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

/**
 * A mistake in how nearmiss was called or set up. The message names the fix.
 *
 * @example expect(() => server.get('/users', 999)).toThrow(UsageError)
 */
export class UsageError extends TypeError {}
markErrorClass(UsageError, 'UsageError');

/**
 * What `verify()`, `scenario()` and `waitForCall()` throw, and what fails a test that left something wrong.
 *
 * @example await expect(server.waitForCall('/never', { timeout: 10 })).rejects.toThrow(VerificationError)
 */
export class VerificationError extends Error {}
markErrorClass(VerificationError, 'VerificationError');

/**
 * What a client gets for a body past `maxBodyBytes`.
 *
 * @example
 * const api = createServer({ maxBodyBytes: 2 });
 * await expect(api.fetch('https://a.test', { method: 'POST', body: 'long' })).rejects.toThrow(BodyTooLargeError);
 */
export class BodyTooLargeError extends Error {}
markErrorClass(BodyTooLargeError, 'BodyTooLargeError');
