import { PASSTHROUGH_HEADER } from '../../engine/msw-handlers.ts';
import { isRequest } from './arguments.ts';

const TOKEN = 'msw/passthrough';
const MARK = Symbol.for('nearmiss.msw-bypass');

/**
 * Whether msw's `bypass()` created this request, to reach the real server. msw marks it with a token in the Accept
 * header. Early versions of msw 2 use a header of their own.
 */
export function isMswBypass(input: unknown): input is Request {
  return (
    isRequest(input) &&
    (MARK in input ||
      input.headers?.get(PASSTHROUGH_HEADER) === 'bypass' ||
      Boolean(input.headers?.get('accept')?.includes(TOKEN)))
  );
}

/** Marks a bypass request early, because msw 2 removes its token before our handler sees the request. */
export function rememberBypass({ request }: { request: Request }): void {
  if (isMswBypass(request)) Reflect.set(request, MARK, true);
}

export function removeToken({ headers }: Request): void {
  headers.delete(PASSTHROUGH_HEADER);
  const rest = (headers.get('accept') ?? '')
    .split(/,\s*/)
    .filter((type) => type !== TOKEN)
    .join(', ');
  if (rest) headers.set('accept', rest);
  else headers.delete('accept');
}
