import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { hasMethod, invalid, typeTag } from '../../base/validation.ts';
import { isPlainRecord } from './data.ts';
import type { HeaderEntry, ReadyReply } from './state.ts';

const { Buffer } = builtin('node:buffer');

export function readStatus(status: unknown): number {
  if (!Number.isInteger(status)) throw invalid('The status of a reply', 'a whole number', status);
  return status as number;
}

export function readHeaders(given: unknown): HeaderEntry[] {
  if (!given) return [];
  if (typeTag(given) === 'Map') return [...(given as Map<string, unknown>)];
  if (isPlainRecord(given)) return Object.entries(given);
  if (!Array.isArray(given))
    throw invalid('The headers of a reply', 'a plain object, a Map, or an array of names and values', given);
  if (given.length % 2)
    throw new UsageError(`An array of reply headers needs a value after each name, but its length is ${given.length}.`);
  return given.flatMap((name, at) => (at % 2 ? [] : [[String(name), given[at + 1]] as const]));
}

export function hasHeader(headers: readonly HeaderEntry[], name: string): boolean {
  return headers.some(([other]) => other.toLowerCase() === name);
}

export function isNodeStream(body: unknown): body is NodeJS.ReadableStream {
  return hasMethod(body, 'setEncoding');
}

/** Like nock, this writes a circular reference as text. */
function toJson(data: unknown): string {
  const parents: unknown[] = [];
  const keys: string[] = [];
  function withoutCircles(this: unknown, key: string, value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    parents.length = keys.length = parents.indexOf(this) + 1;
    const at = parents.indexOf(value);
    if (at >= 0) return `[Circular ${['~', ...keys.slice(1, at + 1)].join('.')}]`;
    parents.push(value);
    keys.push(key);
    return value;
  }
  try {
    return JSON.stringify(data);
  } catch {
    try {
      return JSON.stringify(data, withoutCircles);
    } catch (cause) {
      throw new UsageError(`The body of a reply cannot be written as JSON: ${(cause as Error).message}`, { cause });
    }
  }
}

/** Turns data into JSON. Text, Buffers and streams stay as they are. */
export function serialise(reply: ReadyReply, defaults: readonly HeaderEntry[]): ReadyReply {
  const { status, headers, body } = reply;
  if (body === undefined || typeof body === 'string' || Buffer.isBuffer(body) || isNodeStream(body)) return reply;
  const all = [...headers, ...defaults];
  if (hasHeader(all, 'content-encoding')) {
    if (Array.isArray(body)) return reply;
    throw invalid('A body with a content-encoding header', 'a Buffer, a stream, hex text or an array of chunks', body);
  }
  const type: HeaderEntry[] = hasHeader(all, 'content-type') ? [] : [['Content-Type', 'application/json']];
  return { status, headers: [...headers, ...type], body: toJson(body) };
}

/** Reads what the function of `reply(fn)` has given. */
export function readFullReply(result: unknown): ReadyReply {
  if (!Array.isArray(result) || result.length > 3)
    throw invalid('The result of the function in reply(fn)', 'an array of [status, body, headers]', result);
  const [status, body = '', headers] = result;
  return { status: readStatus(status), headers: readHeaders(headers), body };
}
