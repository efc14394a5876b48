import { builtin } from '../../base/platform/host.ts';
import { compare } from '../../pattern/compare.ts';
import { parseQuery } from '../../request/url.ts';
import { EXPLAIN } from './translate.ts';
import type { ResponseDescription } from './types.ts';

interface ResponseOptions {
  statusCode?: number;
  headers?: Record<string, string | string[]>;
}

type Match = (expected: unknown) => (value: string | Buffer) => boolean;
type Respond<Body> = (body: Body, options?: ResponseOptions) => ResponseDescription;

const matchAs =
  (parse: (text: string) => unknown): Match =>
  (expected) => {
    const explain = (text: string): unknown => {
      try {
        return compare(expected, parse(text));
      } catch {
        return undefined;
      }
    };
    return Object.assign(
      (value: string | Buffer) => builtin('node:util').isDeepStrictEqual(parse(String(value)), expected),
      { [EXPLAIN]: explain },
    );
  };

function respondWith(
  type: string,
  text: string | undefined,
  { statusCode = 200, headers }: ResponseOptions = {},
): ResponseDescription {
  const body = builtin('node:buffer').Buffer.from(text ?? '');
  const length = String(body.length);
  const given = Object.keys(headers ?? {}).map((name) => name.toLowerCase());
  const defaults = Object.entries({ 'content-type': type, 'content-length': length }).filter(
    ([name]) => !given.includes(name),
  );
  return { statusCode, body, headers: { ...Object.fromEntries(defaults), ...headers } };
}

/**
 * `match` has matchers for bodies and queries. `res` builds text and JSON responses.
 *
 * @example dep.mock({ req: { body: helpers.match.json({ qty: 2 }) }, res: helpers.res.json({ id: 7 }) })
 */
export const helpers: {
  match: Record<'json' | 'form' | 'query', Match>;
  res: { text: Respond<string>; json: Respond<unknown> };
} = {
  match: { json: matchAs((text) => JSON.parse(text)), form: matchAs(parseQuery), query: matchAs(parseQuery) },
  res: {
    text: (body, options) => respondWith('text/plain', body, options),
    json: (body, options) => respondWith('application/json', JSON.stringify(body), options),
  },
};
