import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { invalid, isRecord, isThenable } from '../base/validation.ts';
import { compileWildcard } from '../pattern/wildcard.ts';
import { headerValue } from '../request/headers.ts';
import { NO_PARAMS, viewOf } from '../request/reading.ts';
import type { MockRequest } from '../request/types.ts';
import type { WireRequest } from '../request/wire.ts';

export interface Parser {
  readonly type: string;
  takes(mediaType: string): unknown;
  parse(request: MockRequest): unknown;
}

/** Exact media types are sorted first, so that they win over those with a wildcard. */
export function readParsers(value: unknown): Parser[] {
  if (!isRecord(value))
    throw invalid('"parsers"', "an object such as { 'application/x-protobuf': (request) => value }", value);
  const parsers = Object.entries(value).map(([type, parse]) => {
    if (!/^[\w.+*-]+\/[\w.+*-]+$/.test(type))
      throw invalid('A name in "parsers"', "a media type with no parameters, such as 'application/x-protobuf'", type);
    if (typeof parse !== 'function') throw invalid(`The parser for ${quote(type)}`, 'a function of the request', parse);
    return { type, takes: compileWildcard(type.toLowerCase(), false), parse: parse as Parser['parse'] };
  });
  return parsers.sort((a, b) => Number(a.type.includes('*')) - Number(b.type.includes('*')));
}

/**
 * Attaches the matching parser to a request, if there is one. The parser runs again each time the body is read, so that
 * changing its result cannot change the recorded call.
 */
export function withParser(
  wire: WireRequest,
  parsers: readonly Parser[],
  describe: (wire: WireRequest) => string,
): WireRequest {
  const [mediaType = ''] = (headerValue(wire.headers, 'content-type') ?? '').toLowerCase().split(';');
  const parser = parsers.find(({ takes }) => takes(mediaType.trim()));
  if (!parser || wire.problem || (!wire.body?.length && /^(GET|HEAD)$/.test(wire.method))) return wire;
  const parse = (): unknown => {
    let value: unknown;
    try {
      value = parser.parse(viewOf(wire, NO_PARAMS));
    } catch (cause) {
      throw new UsageError(
        `The parser for ${quote(parser.type)} threw on ${describe(wire)}: ${Object(cause).message ?? cause}`,
        { cause },
      );
    }
    if (!isThenable(value)) return value;
    value.then(undefined, () => {});
    throw new UsageError(
      `The parser for ${quote(parser.type)} must be synchronous. Remove async; request.bytes and request.text are already read.`,
    );
  };
  parse();
  return { ...wire, parse };
}
