import { BodyTooLargeError, UsageError, VerificationError } from '../../base/errors.ts';

/** An error on its way to another process. */
export interface ErrorData {
  readonly name: string;
  readonly message: string;
  /** Its plain properties, such as `code`. */
  readonly fields: Record<string, unknown>;
  readonly cause?: ErrorData | undefined;
}

const CLASSES: Record<string, new (message: string, options?: ErrorOptions) => Error> = {
  BodyTooLargeError,
  UsageError,
  VerificationError,
  RangeError,
  SyntaxError,
  TypeError,
};

/** Causes may form a circle. */
const MOST_CAUSES = 4;

export function toErrorData(error: unknown, causes = MOST_CAUSES): ErrorData {
  const { name = 'Error', message = error, cause } = Object(error);
  const entries = typeof error === 'object' ? Object.entries(error ?? {}) : [];
  return {
    name: String(name),
    message: String(message),
    fields: Object.fromEntries(entries.filter(([, value]) => /^(string|number|boolean)$/.test(typeof value))),
    cause: cause !== undefined && causes ? toErrorData(cause, causes - 1) : undefined,
  };
}

export function fromErrorData({ name, message, fields, cause }: ErrorData): Error {
  const Class = (Object.hasOwn(CLASSES, name) && CLASSES[name]) || Error;
  const error = new Class(message, cause && { cause: fromErrorData(cause) });
  if (error.name !== name) Object.defineProperty(error, 'name', { value: name, writable: true, configurable: true });
  return Object.assign(error, fields, { stack: `${name}: ${message}` });
}
