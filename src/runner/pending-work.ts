import { platform } from '#platform';
import type { Scope } from '../engine/scope.ts';
import { openChannels } from '../engine/upgrade.ts';

/** How long the end of a test waits for requests that are still being sent, or shown to msw handlers. */
const ROUTING_TICKS = 50;

export async function awaitRouting(scope: Scope): Promise<void> {
  for (
    let tick = 0;
    tick < ROUTING_TICKS && scope.exchanges.all.some(({ call }) => !call?.matched && !call?.miss);
    tick++
  )
    await platform.nextLoopTick();
}

export function hasOpenSockets(scope: Scope): boolean {
  return Boolean(openChannels.find(scope)?.size || openChannels.find(scope.parent)?.size);
}

/** Lets the last messages of a test arrive. Otherwise its listeners would miss them, and the next test might count them. */
export async function awaitMessages(): Promise<void> {
  await platform.nextLoopTick();
  await platform.nextLoopTick();
}

const PENDING_IO = /^(FSReq|CloseReq|FileHandleCloseReq|GetAddrInfoReq)/;
const PENDING_IO_MILLISECONDS = 250;

/** Waits for file and DNS operations that the last test left running. A request that follows one can then still fail the file. */
export async function awaitPendingIo(): Promise<void> {
  if (platform.isBrowser) return;
  const { process } = platform.host;
  const isBusy = (): boolean => process.getActiveResourcesInfo().some((kind) => PENDING_IO.test(kind));
  let isLate = false;
  const cancel = platform.realTimer(() => (isLate = true), PENDING_IO_MILLISECONDS);
  // Two idle ticks are needed, because a multi-step read looks idle for one tick between its steps.
  for (let quiet = 0; quiet < 2 && !isLate; quiet = isBusy() ? 0 : quiet + 1) await platform.nextLoopTick();
  cancel();
}
