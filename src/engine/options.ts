import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { didYouMean, hasMethod, invalid, isUrl, knownKeys, wholeNumber } from '../base/validation.ts';
import { type Parser, readParsers } from './parsers.ts';
import type { MswServer, Options } from './types.ts';

export interface Settings {
  onUnmatched: NonNullable<Options['onUnmatched']>;
  mustUse: NonNullable<Options['mustUse']>;
  /** Normalised, with no trailing slash. */
  baseUrl: string | undefined;
  msw: MswServer | undefined;
  maxBodyBytes: number;
  parsers: readonly Parser[];
  nativeFetch: boolean;
}

export const DEFAULTS: Readonly<Settings> = {
  onUnmatched: 'fail',
  mustUse: 'counted',
  baseUrl: undefined,
  msw: undefined,
  maxBodyBytes: 64 * 2 ** 20,
  parsers: [],
  nativeFetch: false,
};

const POLICIES = ['fail', 'reject', 'warn', 'passthrough'] as const;

export function oneOf<Value extends string>(what: string, value: unknown, known: readonly Value[]): Value {
  if (known.includes(value as Value)) return value as Value;
  throw new UsageError(
    `${invalid(what, known.map((name) => `'${name}'`).join(' or '), value).message}${typeof value === 'string' ? ` ${didYouMean(value, known)}` : ''}`,
  );
}

export function readPolicy(what: string, value: unknown): (typeof POLICIES)[number] {
  return oneOf(what, value, POLICIES);
}

function readBaseUrl(value: unknown): string {
  const { URL } = platform.web;
  const url =
    (typeof value === 'string' || isUrl(value)) && URL.canParse(String(value)) ? new URL(String(value)) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.search && !url.hash)
    return url.origin + url.pathname.replace(/\/+$/, '');
  throw invalid('"baseUrl"', "an http or https URL with no query, such as 'https://a.test/api'", value);
}

const READERS: { [Name in keyof Settings]: (value: unknown) => Settings[Name] } = {
  onUnmatched: (value) =>
    typeof value === 'function' ? (value as Settings['onUnmatched']) : readPolicy('"onUnmatched"', value),
  mustUse: (value) => oneOf('"mustUse"', value, ['counted', 'all', 'none']),
  baseUrl: readBaseUrl,
  msw(value) {
    if (['use', 'resetHandlers', 'listHandlers'].every((name) => hasMethod(value, name))) return value as MswServer;
    throw invalid('"msw"', "what msw's setupServer() or setupWorker() returns", value);
  },
  maxBodyBytes: (value) => wholeNumber('"maxBodyBytes"', value, 1),
  parsers: readParsers,
  nativeFetch(value) {
    if (typeof value !== 'boolean') throw invalid('"nativeFetch"', 'true or false', value);
    if (value && (platform.isBrowser || 'happyDOM' in globalThis))
      throw new UsageError(
        `"nativeFetch" runs Node's own fetch, which is not available in ${platform.isBrowser ? 'a browser' : 'happy-dom'}. Remove the option, or run this file in the node or jsdom environment.`,
      );
    return value;
  },
};

/** An option given as undefined goes back to its default. */
export function readOptions(options: unknown): Partial<Settings> {
  const given = Object.entries(knownKeys('options', options, Object.keys(READERS))) as [keyof Settings, unknown][];
  return Object.fromEntries(
    given.map(([name, value]) => [name, value === undefined ? DEFAULTS[name] : READERS[name](value)]),
  );
}
