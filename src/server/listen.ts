import { openPort } from '#transports';
import { UsageError } from '../base/errors.ts';
import { knownKeys, wholeNumber } from '../base/validation.ts';
import type { Scope } from '../engine/scope.ts';
import { urlOfPort } from '../request/url.ts';

/** Opens the scope's port, or gives the one that it has. It closes when the scope is released. */
export async function listen(scope: Scope, options: unknown = {}): Promise<string> {
  const { port: given = 0 } = knownKeys('options of listen', options, ['port']);
  const wanted = wholeNumber('"port"', given, 0, 65_535);
  if (scope.port) {
    const url = await scope.port.url;
    if (wanted && urlOfPort(wanted) !== url)
      throw new UsageError(
        `This server already listens on ${url}. Call close() first, or use createServer() for a second port.`,
      );
    return url;
  }
  const opening = openPort(() => scope.rules.incoming?.() ?? scope, wanted);
  const close = (): Promise<void> => {
    scope.port = undefined;
    scope.cleanups.delete(close);
    return opening.then(
      (open) => open.close(),
      () => {},
    );
  };
  const port: NonNullable<Scope['port']> = {
    url: opening.then(
      ({ number }) => {
        port.number = number;
        return urlOfPort(number);
      },
      (error: unknown) => close().then(() => Promise.reject(error)),
    ),
  };
  scope.port = port;
  scope.cleanups.add(close);
  return port.url;
}

export function portOf(scope: Scope): number {
  const number = (scope.port ?? scope.parent?.port)?.number;
  if (number === undefined) throw new UsageError('The server has no port yet. Call `await server.listen()` first.');
  return number;
}
