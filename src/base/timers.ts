import { platform } from '#platform';

/** The longest delay that `setTimeout` supports. With a longer one, it fires immediately. */
export const LONGEST_TIMER: number = 2 ** 31 - 1;

/** Keeps the process alive, as an open socket would, until the function that it returns is called. */
export function stayAlive(): () => void {
  return platform.realTimer(() => {}, LONGEST_TIMER);
}
