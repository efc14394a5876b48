import { decodeLeniently } from '../request/url.ts';

export const MASK = '<masked>';

const SECRET =
  /authorization|cookie|secret|passw(or)?d|credential|signature|(api|access|private|subscription|functions|auth)[-_]?key|(^|^x-.*|access|auth|refresh|id|api|[cx]srf|bearer|private|session)[-_]?token$|^(x-)?(auth|jwt|session([-_]?id)?)$/i;

export function isSecret(name: string | number): boolean {
  return typeof name === 'string' && name.length < 100 && SECRET.test(name);
}

/** In a query, `key` and `sig` are credentials too. */
export function isSecretParameter(name: string): boolean {
  return isSecret(name) || /^(key|sig|appid)$/i.test(name);
}

export function maskUrl(url: string, mask = MASK): string {
  const mark = url.indexOf('?') + 1;
  if (!mark) return url;
  const pairs = url
    .slice(mark)
    .split('&')
    .map((pair) => {
      const name = pair.slice(0, Math.max(0, pair.indexOf('=')));
      return isSecretParameter(decodeLeniently(name)) ? `${name}=${mask}` : pair;
    });
  return url.slice(0, mark) + pairs.join('&');
}
