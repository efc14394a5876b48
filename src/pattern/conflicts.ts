import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { nameOf } from '../base/validation.ts';
import { canonical } from '../request/url.ts';
import { sampleOf, searchTermOf } from './asymmetric.ts';

/** Returns the literal text after the `^` of a RegExp, in lower case. Returns '' if there is none. */
export function anchoredStart(value: unknown): string {
  const term = searchTermOf(value);
  if (typeof term !== 'object' || /\|/.test(term.source.replace(/\([^()]*\)|\\./g, ''))) return '';
  const [, start = '', next] = /^\^((?:[\w:-]|\\[/.])*)(.?)/.exec(term.source) ?? [];
  const text = start.replaceAll('\\', '');
  return (next && '?*{'.includes(next) ? text.slice(0, -1) : text).toLowerCase();
}

export function couldStartUrl(text: string): boolean {
  return ['http://', 'https://', 'ws://', 'wss://'].some((scheme) => scheme.startsWith(text.slice(0, scheme.length)));
}

/** Throws if a RegExp or matcher could never match this field. */
export function assertTextTest(field: 'method' | 'url' | 'origin' | 'path', value: unknown): void {
  if ((sampleOf(value, 'ObjectContaining') ?? sampleOf(value, 'ArrayContaining')) !== undefined)
    throw new UsageError(
      `"${field}" is a string, which ${String(value)} cannot match. Use a string, a RegExp or expect.stringContaining.`,
    );
  const start = anchoredStart(value);
  if (!start || field === 'method') return;
  if (field === 'path' ? start.startsWith('/') : couldStartUrl(start) || (field === 'url' && start.startsWith('/')))
    return;
  const fix = field === 'path' ? 'A path starts with "/"' : 'A full URL starts with a scheme, such as "https://"';
  throw new UsageError(
    `No ${field === 'url' ? 'URL' : field} can match ${searchTermOf(value)}. ${fix}. Add that after the "^", or remove the "^".`,
  );
}

/** Throws if `url` contradicts `origin` or `path`. */
export function assertSatisfiable({ url, origin, path }: Record<string, unknown>): void {
  if (typeof url !== 'string' || (origin ?? path) === undefined) return;
  const isPlain = (text: unknown): text is string => typeof text === 'string' && !/\*|\/:/.test(text);
  const [, ownOrigin, ownPath] = /^(?:[A-Za-z-]+ +)?(https?:\/\/[^/?#]+)?(\/[^?#]*)?/.exec(url) ?? [];
  const host = (text: string): string => text.toLowerCase().replace(/(:(80|443))?\/?$/, '');
  const conflict =
    (isPlain(ownOrigin) && isPlain(origin) && host(ownOrigin) !== host(origin) && 'origin') ||
    (isPlain(ownPath) && isPlain(path) && ownPath !== '/' && !canonical(path).endsWith(canonical(ownPath)) && 'path');
  if (conflict)
    throw new UsageError(
      `No request can have both the url ${quote(url)} and the ${conflict} ${nameOf(conflict === 'path' ? path : origin)}. Put the whole URL in "url", and remove the other field.`,
    );
}
