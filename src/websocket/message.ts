import { UsageError } from '../base/errors.ts';
import { count, firstOf, indent } from '../base/text.ts';
import { isSchema, isThenable, nameOf, typeTag } from '../base/validation.ts';
import type { CallRecord } from '../engine/call.ts';
import { schemaOf } from '../pattern/asymmetric.ts';
import { compilePattern } from '../pattern/compile.ts';
import { type CompiledPattern, matches } from '../pattern/compiled.ts';
import { requestLine } from '../report/call-line.ts';
import { closestIntro, valueLines } from '../report/closest.ts';
import { diffLines, legend } from '../report/diff.ts';
import { masksIn, maskText } from '../report/mask.ts';
import { printValue } from '../report/print.ts';
import { assess, closest } from '../report/rank.ts';
import type { Style } from '../report/style.ts';
import { asBytes, copyBytes } from '../request/bytes.ts';
import { Reading } from '../request/reading.ts';
import { isStructured, unframe } from './framing.ts';
import type { SocketMessage } from './types.ts';

export interface MessageRecord {
  readonly data: string | Uint8Array;
  /** Its place among those of its socket, from 1. */
  readonly number: number;
  readonly handshake: CallRecord;
  /** The `nextId` of the socket's scope on arrival. Comparing it with a test's `firstId` shows whether that test had begun. */
  readonly arrivedAt: number;
}

const AS_JSON = [['content-type', 'application/json']] as const;
const OTHERS = 3;

/** Wraps a message as a request body, so that it is parsed and compared by the same rules. */
function readMessage({ data, handshake }: MessageRecord): Reading {
  return new Reading({
    method: 'POST',
    url: handshake.wire.url,
    headers: typeof data === 'string' ? AS_JSON : [],
    body: data,
  });
}

/** What a pattern is compared with. An object or array is compared with the JSON inside a Socket.IO or SignalR frame. */
function readingsFor(pattern: CompiledPattern, record: MessageRecord): Reading[] {
  const { body } = Object(pattern.source);
  // A schema may describe the whole text or the data inside it.
  const wantsData = isSchema(body) || schemaOf(body) ? !matches(pattern, readMessage(record)) : isStructured(body);
  const inner = wantsData ? unframe(record.data) : undefined;
  return inner?.map((data) => readMessage({ ...record, data })) ?? [readMessage(record)];
}

export function matchesMessage(pattern: CompiledPattern, record: MessageRecord): boolean {
  return matchesByPart(pattern, record).includes(true);
}

/** For each part of the message that the pattern is compared with, whether it matches. */
export function matchesByPart(pattern: CompiledPattern, record: MessageRecord): boolean[] {
  return readingsFor(pattern, record).map((reading) => matches(pattern, reading));
}

export function messageOf(record: MessageRecord): SocketMessage {
  const { body, text } = readMessage(record);
  const bytes = copyBytes(record.data);
  const empty = typeof record.data === 'string' ? text : bytes;
  return { body: body.kind === 'none' ? empty : body.value, text, bytes };
}

export function messagePattern(expected: unknown): CompiledPattern {
  return compilePattern(expected === undefined ? {} : { body: expected }, { hasBaseUrl: false, isAboutCalls: true });
}

export function encodeMessage(data: unknown): string | Uint8Array {
  if (typeof data === 'string') return data;
  const bytes = asBytes(data);
  if (bytes) return copyBytes(bytes);
  const refusal = (fix: string, cause?: unknown): Error =>
    new UsageError(`send() takes a string, bytes or a JSON value, but got ${nameOf(data)}. ${fix}`, { cause });
  if (isThenable(data)) throw refusal('Await it first.');
  if (/^(Blob|File|Map|Set|Error|Function|Symbol|Undefined)$/.test(typeTag(data)))
    throw refusal('Convert it to one of those.');
  try {
    return JSON.stringify(data);
  } catch (error) {
    throw refusal(`It cannot be serialized as JSON: ${String((error as Error).message).split('\n')[0]}.`, error);
  }
}

function messageLine(record: MessageRecord): string {
  const { body, text } = readMessage(record);
  const shown = body.kind === 'text' ? maskText(text.slice(0, 2000)) : (body.value ?? text);
  const line = printValue(shown, masksIn(text))
    .map((part) => part.trim())
    .join(' ')
    .replace(/, ([}\]])/g, ' $1');
  return line.length > 100 ? `${line.slice(0, 100)}…` : line;
}

export function messageList(records: readonly MessageRecord[]): string[] {
  const row = (record: MessageRecord): string =>
    `call ${record.handshake.number}, message ${record.number}: ${messageLine(record)}`;
  return indent(firstOf(records, 8, (shown) => shown.map(row)));
}

export function expectedLines(title: string, { source }: CompiledPattern, style: Style): string[] {
  return 'body' in Object(source) ? valueLines(title, Object(source).body, style) : [`${title}: any message`];
}

/** The closest of `records`, none of which matches, with its diff and the runners-up. */
export function explainNoMessage(pattern: CompiledPattern, records: readonly MessageRecord[], style: Style): string[] {
  const [best, ...others] = closest(records, OTHERS + 1, (record) =>
    readingsFor(pattern, record)
      .map((reading) => assess(pattern, reading))
      .reduce((best, other) => (other.cost < best.cost ? other : best)),
  );
  if (!best) return [];
  const { number, handshake } = best.item;
  const title = style.bold(`message ${number} of call ${handshake.number}: ${requestLine(handshake.wire)}`);
  const lines = [
    `${closestIntro(records.length, 'message')} ${title}`,
    '',
    ...legend(style),
    '',
    ...diffLines(best, style, 30),
  ];
  const rest = records.length - others.length - 1;
  if (!others.length) return lines;
  const rows = messageList(others.map(({ item }) => item));
  return [...lines, '', 'Other messages, closest first:', ...rows, ...(rest ? [`  … and ${count(rest)} more`] : [])];
}
