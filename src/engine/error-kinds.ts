import { UsageError } from '../base/errors.ts';

/** A reply's stream may throw on purpose, to simulate a broken connection. These errors are test mistakes instead. */
export function isMistake(error: unknown): boolean {
  return (
    error instanceof UsageError ||
    (typeof error === 'object' &&
      error !== null &&
      ('matcherResult' in error || /Assertion|^(Reference|Jest)/.test(String((error as Error).name))))
  );
}

/** Whether a passthrough's error comes from the connection or the real server, and not from its client giving up. */
export function isNetworkError(error: unknown): boolean {
  const { syscall, code } = Object(error);
  return (
    syscall !== undefined || /CERT|SSL|TLS|SIGNATURE|^HPE_|CONNECT_TIMEOUT|^ERR_HTTP2_(STREAM|SESSION)_ERROR/.test(code)
  );
}
