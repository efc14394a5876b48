import { platform } from '#platform';
import type { Scope } from '../engine/scope.ts';

/** How long the end of a test waits for requests that are still being sent, or shown to msw handlers. */
const VERDICT_TURNS = 50;

export async function awaitVerdicts(scope: Scope): Promise<void> {
  for (
    let turn = 0;
    turn < VERDICT_TURNS && scope.exchanges.all.some(({ call }) => !call?.matched && !call?.miss);
    turn++
  )
    await platform.nextTurn();
}

const SHORT_WORK = /^(FSReq|CloseReq|FileHandleCloseReq|GetAddrInfoReq)/;
const SHORT_WORK_MILLISECONDS = 250;

/** Lets the file reads that the last test left running lead to their requests, while the file can still fail. */
export async function awaitShortWork(): Promise<void> {
  if (platform.isBrowser) return;
  const { process } = platform.host;
  const isBusy = (): boolean => process.getActiveResourcesInfo().some((kind) => SHORT_WORK.test(kind));
  let isLate = false;
  const cancel = platform.realTimer(() => (isLate = true), SHORT_WORK_MILLISECONDS);
  // One step of a read has ended a turn before the next begins.
  for (let quiet = 0; quiet < 2 && !isLate; quiet = isBusy() ? 0 : quiet + 1) await platform.nextTurn();
  cancel();
}
