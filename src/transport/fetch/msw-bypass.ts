import { PASSTHROUGH_HEADER } from '../../engine/msw-handlers.ts';
import { isRequest } from './arguments.ts';

const TOKEN = 'msw/passthrough';
const MARK = Symbol.for('nearmiss.msw-bypass');

/** A request from msw's `bypass()`, which a handler makes to reach the real server. Early versions of 2 mark it with a header. */
export function isMswBypass(input: unknown): input is Request {
  return (
    isRequest(input) &&
    (MARK in input ||
      input.headers?.get(PASSTHROUGH_HEADER) === 'bypass' ||
      Boolean(input.headers?.get('accept')?.includes(TOKEN)))
  );
}

/** msw 2 takes the token out before it hands the request on to us. */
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
