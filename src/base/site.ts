import { platform } from '#platform';

/** A place in the user's code. The stack is formatted, and mapped to the source, only if a message needs it. */
export type Site = Pick<Error, 'stack'>;

/** Enough to get through an HTTP client's own frames. */
export const REQUEST_FRAMES = 40;

/** The default reaches the caller of a method of the server. */
export function captureSite(frames = 5): Site {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = frames;
  const site = new Error();
  Error.stackTraceLimit = limit;
  return site;
}

const NOT_THE_USERS = /node_modules|[( ]node:/;

/** Jest takes a stack with no frame for all stack and no message, and squeezes it. Both runners hide this frame. */
const HIDDEN_FRAME = '    at nearmiss (node:internal/nearmiss:1:1)';

function framesOf(site: Site): string[] {
  const home = platform.home.replaceAll('\\', '/');
  return (site.stack ?? '')
    .split('\n')
    .filter((line) => /^\s+at .*:\d+/.test(line) && !line.replaceAll('\\', '/').includes(home));
}

export function userFrames(site: Site): string[] {
  return framesOf(site).filter((frame) => !NOT_THE_USERS.test(frame));
}

/** Points an error at the user's line, for the runner's code frame. `null` leaves it with no place. */
export function withSite<Problem extends Error>(error: Problem, site: Site | null | undefined): Problem {
  if (site === undefined) return error;
  const frames = site ? framesOf(site) : [];
  const users = frames.filter((frame) => !NOT_THE_USERS.test(frame));
  const shown = users.length ? users : frames.slice(0, 3);
  error.stack = [`${error.name}: ${error.message}`, ...(shown.length ? shown : [HIDDEN_FRAME])].join('\n');
  return error;
}

/** Such as `test/shop.test.ts:12`. */
export function locationOf(site: Site): string | undefined {
  const [frame] = userFrames(site);
  const found = frame && /(?:\(|at (?:async )?(?!.*\())(?:file:\/\/)?(.+?)(?:\?.*)?:(\d+):\d+\)?$/.exec(frame);
  if (!found) return undefined;
  const cwd = `${platform.cwd().replaceAll('\\', '/')}/`;
  const path = (found[1] as string).replaceAll('\\', '/');
  const file = path.includes(cwd) ? path.slice(path.indexOf(cwd) + cwd.length) : path;
  // A browser's stack has the lines of the transformed file, which would mislead.
  return platform.isBrowser ? file.replace(/^.*\//, '') : `${file}:${found[2]}`;
}
