import { platform } from '#platform';

/** A call site in the user's code. Formatting a stack is slow, so `stack` is read only when a message needs it. */
export type Site = Pick<Error, 'stack'>;

/** Enough stack frames to reach the user's code from inside an HTTP client. */
export const REQUEST_FRAMES = 40;

/** The default number of frames is enough to reach the code that called a method of the server. */
export function captureSite(frames = 5): Site {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = frames;
  const site = new Error();
  Error.stackTraceLimit = limit;
  return site;
}

const NOT_THE_USERS = /node_modules|[( ]node:/;

/**
 * If a stack has no frames, Jest treats the whole message as a stack trace and breaks its layout. So such an error gets
 * this frame, which both runners hide.
 */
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

/**
 * Sets an error's stack to `site`, so that the runner's code frame shows the user's line. With `null`, the runner shows
 * no code frame. With `undefined`, the error is not changed.
 */
export function withSite<Problem extends Error>(error: Problem, site: Site | null | undefined): Problem {
  if (site === undefined) return error;
  const users = site ? userFrames(site) : [];
  const shown = site && !users.length ? framesOf(site).slice(0, 3) : users;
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
  // In a browser, line numbers refer to the transformed file and would be wrong, so only the file name is given.
  return platform.isBrowser ? file.replace(/^.*\//, '') : `${file}:${found[2]}`;
}
