import { openPort } from '#transports';
import { UsageError } from '../base/errors.ts';
import { knownKeys, wholeNumber } from '../base/validation.ts';
import type { Scope } from '../engine/scope.ts';
import { urlOfPort } from '../request/url.ts';
import { type ListenPort, listenPort } from '../transport/listen-port.ts';

/** Opens the scope's port, or gives the one that it has. It closes when the scope is released. */
export async function listen(scope: Scope, options: unknown = {}): Promise<string> {
  const { port: given = 0 } = knownKeys('options of listen', options, ['port']);
  const wanted = wholeNumber('"port"', given, 0, 65_535);
  const state = listenPort.of(scope);
  if (state.current) {
    const url = await state.current.url;
    if (wanted && urlOfPort(wanted) !== url)
      throw new UsageError(
        `This server already listens on ${url}. Call close() first, or use createServer() for a second port.`,
      );
    return url;
  }
  const opening = openPort(() => scope.hooks.incoming?.() ?? scope, wanted);
  const close = (): Promise<void> => {
    state.current = undefined;
    scope.cleanups.delete(close);
    return opening.then(
      (open) => open.close(),
      () => {},
    );
  };
  const port: ListenPort = {
    url: opening.then(
      ({ number }) => {
        port.number = number;
        return urlOfPort(number);
      },
      (error: unknown) => close().then(() => Promise.reject(error)),
    ),
  };
  state.current = port;
  scope.cleanups.add(close);
  return port.url;
}

export function portOf(scope: Scope): number {
  const number = (listenPort.find(scope)?.current ?? listenPort.find(scope.parent)?.current)?.number;
  if (number === undefined) throw new UsageError('The server has no port yet. Call `await server.listen()` first.');
  return number;
}
