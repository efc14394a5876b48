import { platform } from '#platform';

/** A timer that is set for longer fires at once. */
export const LONGEST_TIMER: number = 2 ** 31 - 1;

/** Keeps the process alive, as an open socket would, until the function that it returns is called. */
export function stayAlive(): () => void {
  return platform.realTimer(() => {}, LONGEST_TIMER);
}
