import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { closestWord, hasMethod, invalid, isRecord, isThenable, typeTag, wholeNumber } from '../base/validation.ts';
import { asBytes, copyBytes } from '../request/bytes.ts';
import { type Chunks, isStream, type Stream } from '../request/chunks.ts';
import { stringifyJson } from '../request/json.ts';
import { reusableStreamOf } from './reusable-stream.ts';

// The format: https://html.spec.whatwg.org/multipage/server-sent-events.html#parsing-an-event-stream

export const EVENT_STREAM = 'text/event-stream';

const KEYS = ['data', 'event', 'id', 'retry', 'comment'];
const AS_DATA = 'To send it as JSON, put it under "data": { data: … }.';
const LINE_BREAK = /\r\n|[\r\n]/g;

/**
 * Repeats the field name on every line, so that a line break in the text cannot start another field or end the event.
 */
function field(name: string, text: string): string {
  return `${name}: ${text.replace(LINE_BREAK, `\n${name}: `)}\n`;
}

function oneLine(name: 'event' | 'id', value: unknown): string {
  const text = name === 'id' && typeof value === 'number' ? String(value) : value;
  // A client ignores an id that holds NUL.
  if (typeof text === 'string' && !/[\r\n]/.test(text) && !(name === 'id' && text.includes('\0')))
    return field(name, text);
  throw invalid(
    `"${name}" of an event`,
    name === 'id' ? 'a number, or text with no line break or NUL' : 'text with no line break',
    value,
  );
}

function dataText(data: unknown): string {
  if (typeof data === 'string') return data;
  const isJson =
    !isThenable(data) && !asBytes(data) && !/^(Blob|File|Map|Set|Error|Function|Symbol)$/.test(typeTag(data));
  if (!isJson) throw invalid('"data" of an event', 'text, or data for JSON', data);
  try {
    return stringifyJson(data) as string;
  } catch (error) {
    throw new UsageError(
      `"data" of an event cannot be written as JSON (${(error as Error).message}). Pass it as text.`,
    );
  }
}

export function encodeEvent(given: unknown): string {
  if (typeof given === 'string') return `${field('data', given)}\n`;
  if (!isRecord(given) || isThenable(given))
    throw new UsageError(
      `${invalid('An event', `text, or an object with ${KEYS.join(', ')}`, given).message} ${AS_DATA}`,
    );
  for (const key in given) {
    if (KEYS.includes(key)) continue;
    const guess = closestWord(key, KEYS);
    throw new UsageError(
      `Unknown key ${quote(key)} in an event. ${guess ? `Did you mean "${guess}"?` : `An event has ${KEYS.join(', ')}.`} ${AS_DATA}`,
    );
  }
  const { data, event, id, retry, comment } = given;
  if (comment !== undefined && typeof comment !== 'string') throw invalid('"comment" of an event', 'text', comment);
  const text =
    (comment === undefined ? '' : field('', comment)) +
    (event === undefined ? '' : oneLine('event', event)) +
    (id === undefined ? '' : oneLine('id', id)) +
    (retry === undefined ? '' : field('retry', String(wholeNumber('"retry" of an event', retry, 0)))) +
    (data === undefined ? '' : field('data', dataText(data)));
  if (!text) throw new UsageError(`An event is empty. Give it one of: ${KEYS.join(', ')}.`);
  return `${text}\n`;
}

function listChunks(texts: readonly string[]): Chunks {
  let at = 0;
  return {
    get hasEnded() {
      return at >= texts.length;
    },
    read: async () => (at < texts.length ? copyBytes(texts[at++]) : undefined),
    cancel() {},
  };
}

/** The body for the reply key `events`. An array is validated now, and any other source as it is read. */
export function eventsBody(events: unknown): () => Chunks {
  if (Array.isArray(events)) {
    const texts = Array.from(events, (event) => encodeEvent(event));
    return () => listChunks(texts);
  }
  if (isStream(events)) return reusableStreamOf(events, () => events, { encode: encodeEvent }).open;
  if (!hasMethod(events, Symbol.iterator) || asBytes(events))
    throw new UsageError(
      `${invalid('"events"', 'an array, an iterable or an async iterable of events', events).message}${typeof events === 'function' ? ' Call it in a reply function: () => ({ events: generate() }).' : ''}`,
    );
  // A synchronous iterator can be used as an asynchronous one, because `await` also accepts plain values.
  const source = { [Symbol.asyncIterator]: () => events[Symbol.iterator]() } as Stream;
  return reusableStreamOf(events, () => source, { encode: encodeEvent }).open;
}
