import { builtin } from '../base/platform/host.ts';
import type { Installed } from './types.ts';

export function subscribe(channel: string, listener: (message: never) => void): Installed {
  // Held here, because Node drops a channel, and its subscribers, that nothing refers to.
  const source = builtin('node:diagnostics_channel').channel(channel);
  source.subscribe(listener as (message: unknown) => void);
  return { restore: () => void source.unsubscribe(listener as (message: unknown) => void) };
}
