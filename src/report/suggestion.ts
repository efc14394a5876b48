import { quote } from '../base/text.ts';
import { literalPath } from '../pattern/wildcard.ts';
import { readOperations } from '../request/graphql.ts';
import { asSocketUrl, isHandshake } from '../request/handshake.ts';
import type { Reading } from '../request/reading.ts';
import { maskUrl } from './mask.ts';
import { stablePorts } from './serializer.ts';

const SHORTHANDS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];
const LONGEST = 200;

export function literal(text: string): string {
  return `'${quote(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}

/** The request's URL as a pattern. Characters that a pattern would read as a wildcard or a param are encoded. */
function urlPattern({ origin: given, path, search }: Reading): string {
  // The port of listen() or of a container changes on every run, so it becomes a wildcard.
  const origin = stablePorts(given, '*');
  const plainPath = maskUrl(literalPath(path), '*');
  if (plainPath.length > LONGEST) return `${origin}${plainPath.slice(0, plainPath.lastIndexOf('/', LONGEST) + 1)}*`;
  // A credential becomes a wildcard: the mock still matches, and the secret stays out of the log.
  const query = maskUrl(search.replaceAll('*', '%2A'), '*');
  return origin + plainPath + (query.length > LONGEST ? '' : query);
}

/** Code to paste that mocks this request. Request data appears only within string literals. */
export function suggestMock(reading: Reading): string {
  const { method } = reading.wire;
  const url = literal(asSocketUrl(urlPattern(reading), reading.wire));
  if (isHandshake(reading.wire)) return `server.websocket(${url});`;
  // Socket.IO starts with HTTP long polling, and those URLs change every time. Suggest a WebSocket mock instead.
  if (reading.query.EIO !== undefined && reading.query.transport === 'polling') {
    const address = stablePorts(reading.origin, '*').replace(/^http/, 'ws') + literalPath(reading.path);
    return `server.websocket(${literal(address)}); // and give the Socket.IO client { transports: ['websocket'] }`;
  }
  const name = readOperations(reading)[0]?.operationName;
  const graphql = name && name.length < LONGEST ? `, graphql: { operationName: ${literal(name)} }` : '';
  if (SHORTHANDS.includes(method))
    return `server.${method.toLowerCase()}(${graphql ? `{ url: ${url}${graphql} }` : url}, { status: 200 });`;
  // Write the method as a RegExp, because a string that is one letter away from a common method is rejected as a typo.
  return `server.mock({ method: /^${method.replace(/[^\w-]/g, '\\$&')}$/, url: ${url}${graphql} }, { status: 200 });`;
}
