import { decodeLeniently } from '../request/url.ts';

export const MASK = '<masked>';

/** The names that snapshots mask. Users keep those, so this never changes. */
const STORED_SECRET =
  /authorization|cookie|secret|passw(or)?d|credential|signature|(api|access|private|subscription|functions|auth)[-_]?key|(^|^x-.*|access|auth|refresh|id|api|[cx]srf|bearer|private|session)[-_]?token$|^(x-)?(auth|jwt|session([-_]?id)?)$/i;

/** Tested on the words of a name, in lower case with a space between them. */
const SECRET_WORDS =
  /\b(pwd?|pass ?(word|wd|phrase|code)|jwt|otp|totp|cvc|cvv|assertion|(api|access|private|secret|signing|encryption|license|master|app|client) key)\b|(pass|pin|token|sid|session id|auth|code verifier)( \d+)?$/;
const NO_SECRET =
  /(page|next|continuation|pagination|sync|idempotency|request|cancel) ?token$|\b(com|by|sur)pass$|\w(pin|sid)$/;

export function isStoredSecret(name: string): boolean {
  return name.length < 100 && STORED_SECRET.test(name);
}

/** Whatever the spelling: `userToken`, `auth[token]`, `USER_PWD`. */
export function isSecret(name: string | number): boolean {
  if (typeof name !== 'string' || name.length >= 100) return false;
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();
  return isStoredSecret(name) || (SECRET_WORDS.test(words) && !NO_SECRET.test(words));
}

/** In a query, these are credentials too. */
const PARAMETER = /^(key|sig|appid)$/i;

export function isSecretParameter(name: string): boolean {
  return isSecret(name) || PARAMETER.test(name);
}

function maskQuery(url: string, mask: string, hides: (name: string, value: string) => boolean): string {
  const mark = url.indexOf('?') + 1;
  if (!mark) return url;
  const pairs = url
    .slice(mark)
    .split('&')
    .map((pair) => {
      const name = pair.slice(0, Math.max(0, pair.indexOf('=')));
      return hides(decodeLeniently(name), pair.slice(name.length + 1)) ? `${name}=${mask}` : pair;
    });
  return url.slice(0, mark) + pairs.join('&');
}

export function maskStoredUrl(url: string): string {
  return maskQuery(url, MASK, (name) => isStoredSecret(name) || PARAMETER.test(name));
}

export function maskUrl(url: string, mask = MASK): string {
  return maskQuery(url, mask, (name, value) => isSecretParameter(name) || holdsSecret(decodeLeniently(value)));
}

/** YAML and headers, but also any sentence with a colon. */
const IN_PROSE = /(?<![\w"-])(?<name>[\w-]{1,99}):[ \t]+(?<value>"[^"\r\n]*"|[^\r\n,)}]+)/dg;

/** Each finds a name, and then the value that is to be masked. */
const IN_TEXT: readonly RegExp[] = [
  /(?<![\w%.[\]-])(?<name>[\w%.[\]-]{1,99})=(?<value>[^&\s;"'<]+)/dg,
  /(?<![\w:.-])(?<name>[\w:.-]{1,99})=["'](?<value>[^"'\r\n]+)/dg,
  /"(?<name>[^"\\]{1,99})"\s*:\s*"(?<value>[^"\\]*(?:\\.[^"\\]*)*)/dg,
  /"(?<name>[^"\\]{1,99})"\s*:\s*(?<value>[\w.-]+|\[[^\]]{0,999}\]|\{[^}]{0,999}\})/dg,
  /\\"(?<name>[^"\\]{1,99})\\"\s*:\s*\\"(?<value>[^"]*)(?=\\")/dg,
  /<(?<name>[\w:.-]{1,99})(?:\s[^<>]{0,999})?>(?<value><!\[CDATA\[.{0,999}?\]\]>|[^<\r\n]+)/dg,
  /\bname="(?<name>[^"]{1,99})"\r\n\r\n(?<value>[^\r]+)/dg,
  IN_PROSE,
  /:\/\/[^\s:/@]{0,999}:(?<value>[^\s/@]{1,999})@/dg,
];

function holdsSecret(text: string): boolean {
  return /[=:<]/.test(text) && maskText(text) !== text;
}

/** Masks the credentials within a text (a form, JSON, XML, a URL), but those whose names `named` has. */
export function maskText(
  text: string,
  named = '',
  mask: (value: string) => string = () => MASK,
  isSecretName: (name: string, form?: 'prose') => boolean = isSecret,
): string {
  const spans: [number, number][] = [];
  for (const form of IN_TEXT) {
    for (const { groups, indices } of text.matchAll(form)) {
      const { name, value = '' } = groups ?? {};
      const isNamed = name === undefined ? /:\\?\/\\?\/[^/]*@/.test(named) : named.includes(name);
      const hides =
        name === undefined ||
        isSecretName(decodeLeniently(name), form === IN_PROSE ? 'prose' : undefined) ||
        (value.includes('%') && holdsSecret(decodeLeniently(value).replaceAll('%', '')));
      if (hides && !isNamed && value) spans.push(indices?.groups?.value as [number, number]);
    }
  }
  let [masked, at] = ['', 0];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    if (start >= at) masked += text.slice(at, start) + mask(text.slice(start, end));
    at = Math.max(at, end);
  }
  return masked + text.slice(at);
}
