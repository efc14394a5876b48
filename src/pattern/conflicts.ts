import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { nameOf } from '../base/validation.ts';
import { canonical } from '../request/url.ts';
import { sampleOf, soughtBy } from './asymmetric.ts';

/** The text that a RegExp must start with, as far as it is literal. */
export function anchoredStart(value: unknown): string {
  const sought = soughtBy(value);
  if (typeof sought !== 'object' || /\|/.test(sought.source.replace(/\([^()]*\)|\\./g, ''))) return '';
  const [, start = '', next] = /^\^((?:[\w:-]|\\[/.])*)(.?)/.exec(sought.source) ?? [];
  const text = start.replaceAll('\\', '');
  return (next && '?*{'.includes(next) ? text.slice(0, -1) : text).toLowerCase();
}

export function couldStartUrl(text: string): boolean {
  return ['http://', 'https://', 'ws://', 'wss://'].some((scheme) => scheme.startsWith(text.slice(0, scheme.length)));
}

/** Refuses a test that no text of this field could pass. */
export function assertTextTest(field: 'method' | 'url' | 'origin' | 'path', value: unknown): void {
  if ((sampleOf(value, 'ObjectContaining') ?? sampleOf(value, 'ArrayContaining')) !== undefined)
    throw new UsageError(
      `"${field}" is text, which ${String(value)} cannot match. Use a string, a RegExp or expect.stringContaining.`,
    );
  const start = anchoredStart(value);
  if (!start || field === 'method') return;
  if (field === 'path' ? start.startsWith('/') : couldStartUrl(start) || (field === 'url' && start.startsWith('/')))
    return;
  const fix = field === 'path' ? 'A path starts with "/"' : `It starts with its scheme, such as "https://"`;
  throw new UsageError(
    `No ${field === 'url' ? 'URL' : field} can match ${soughtBy(value)}. ${fix}: add that, or remove the "^".`,
  );
}

/** Refuses two fields that ask for different things in one place. */
export function assertSatisfiable({ url, origin, path }: Record<string, unknown>): void {
  if (typeof url !== 'string' || (origin ?? path) === undefined) return;
  const isPlain = (text: unknown): text is string => typeof text === 'string' && !/\*|\/:/.test(text);
  const [, ownOrigin, ownPath] = /^(?:[A-Za-z-]+ +)?(https?:\/\/[^/?#]+)?(\/[^?#]*)?/.exec(url) ?? [];
  const host = (text: string): string => text.toLowerCase().replace(/(:(80|443))?\/?$/, '');
  const clash =
    (isPlain(ownOrigin) && isPlain(origin) && host(ownOrigin) !== host(origin) && 'origin') ||
    (isPlain(ownPath) && isPlain(path) && ownPath !== '/' && !canonical(path).endsWith(canonical(ownPath)) && 'path');
  if (clash)
    throw new UsageError(
      `No request can have both the url ${quote(url)} and the ${clash} ${nameOf(clash === 'path' ? path : origin)}. Put all of it into "url".`,
    );
}
