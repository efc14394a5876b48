import { HEADER_NAME, type HeaderList } from '../../../../request/headers.ts';

// Node has no public HTTP parser. Its server and client would do, but they hide which bytes belong to which message,
// and a passthrough must send exactly those bytes. The syntax is that of RFC 9112.

const MAX_HEAD_BYTES = 2 ** 20;
const LF = 10;

export interface MessageHead {
  /** The match of the start line. */
  readonly line: RegExpExecArray;
  readonly headers: HeaderList;
}

/** A number of bytes, or how the end of the body is found. */
export type BodyLength = number | 'chunked' | 'until-close' | 'invalid';

export interface Syntax {
  readonly startLine: RegExp;
  /** Matches every start of a valid start line, so that another protocol is noticed before it sends a line break. */
  readonly partialStartLine: RegExp;
  /** Skips header lines that are not valid, as a client with `insecureHTTPParser` does. */
  readonly isLenient: boolean;
  bodyLength(head: MessageHead): BodyLength;
}

type State = 'head' | 'body' | 'chunk-size' | 'chunk' | 'chunk-end' | 'trailers' | 'complete' | 'invalid';

// biome-ignore lint/suspicious/noControlCharactersInRegex: RFC 9110, section 5.5, forbids them in a value
const CONTROL = /[\0-\x08\x0a-\x1f\x7f]/;
const EDGE_SPACE = /^[ \t]+|[ \t]+$/g;

function fieldValue(line: string, colon: number): string {
  const value = line.slice(line.charCodeAt(colon + 1) === 32 ? colon + 2 : colon + 1);
  return value.charCodeAt(0) > 32 && value.charCodeAt(value.length - 1) > 32 ? value : value.replace(EDGE_SPACE, '');
}

/** Reads one HTTP/1.1 message. */
export class MessageParser {
  state: State = 'head';
  /** Set as soon as the start line has been read. */
  line: RegExpExecArray | undefined;
  head: MessageHead | undefined;
  private readonly syntax: Syntax;
  private readonly onBody: (chunk: Buffer) => void;
  private readonly headers: [string, string][] = [];
  private partialLine = '';
  private textSize = 0;
  /** The bytes that the body, or the current chunk, still has. */
  remaining = 0;

  constructor(syntax: Syntax, onBody: (chunk: Buffer) => void) {
    this.syntax = syntax;
    this.onBody = onBody;
  }

  /** True if the end of the connection is the regular end of this message. */
  get endsWithConnection(): boolean {
    return this.state === 'body' && this.remaining === Infinity;
  }

  /** Takes all further bytes as the body, unless that is chunked. The caller knows where it ends. */
  ignoreLength(): void {
    if (this.state === 'body' || this.state === 'complete') this.beginBody('until-close');
  }

  /** Returns how many bytes it has read. It stops after the head, after the message, and at invalid bytes. */
  feed(bytes: Buffer): number {
    if (this.state === 'head') return this.readHead(bytes);
    let at = 0;
    while (at < bytes.length && this.state !== 'complete' && this.state !== 'invalid')
      at = this.state === 'body' || this.state === 'chunk' ? this.readData(bytes, at) : this.readFraming(bytes, at);
    return at;
  }

  private readHead(bytes: Buffer): number {
    // The head is decoded in one piece, because a call into Buffer for each line costs more than all the rest.
    const blank = bytes.indexOf('\r\n\r\n');
    const text = bytes.toString('latin1', 0, blank < 0 ? bytes.length : blank + 4);
    let at = 0;
    while (at < text.length && this.state === 'head') {
      const end = text.indexOf('\n', at);
      const line = this.takeLine(text.slice(at, end < 0 ? text.length : end), end >= 0);
      at = end < 0 ? text.length : end + 1;
      if (line !== undefined) this.onHeadLine(line);
      else if (!this.line && !this.syntax.partialStartLine.test(this.partialLine)) this.state = 'invalid';
    }
    return at;
  }

  /** The whole line, once its last piece has come. */
  private takeLine(piece: string, isLast: boolean): string | undefined {
    const line = this.partialLine + piece;
    this.partialLine = isLast ? '' : line;
    this.textSize += piece.length + 1;
    if (this.textSize > MAX_HEAD_BYTES) this.state = 'invalid';
    if (!isLast || this.state === 'invalid') return undefined;
    return line.endsWith('\r') ? line.slice(0, -1) : line;
  }

  private onHeadLine(line: string): void {
    if (!this.line) {
      // Section 2.2: empty lines before the start line are ignored.
      if (!line) return;
      this.line = this.syntax.startLine.exec(line) ?? undefined;
      if (!this.line) this.state = 'invalid';
    } else if (line) {
      const colon = line.indexOf(':');
      const name = line.slice(0, Math.max(colon, 0));
      const { isLenient } = this.syntax;
      if (HEADER_NAME.test(name) && (isLenient || !CONTROL.test(line)))
        this.headers.push([name, fieldValue(line, colon)]);
      else if (!isLenient) this.state = 'invalid';
    } else {
      this.head = { line: this.line, headers: this.headers };
      this.beginBody(this.syntax.bodyLength(this.head));
    }
  }

  private beginBody(length: BodyLength): void {
    if (length === 'invalid') this.state = length;
    else if (length === 'chunked') this.state = 'chunk-size';
    else {
      this.remaining = length === 'until-close' ? Infinity : length;
      this.state = this.remaining ? 'body' : 'complete';
    }
  }

  private readData(bytes: Buffer, at: number): number {
    const end = Math.min(bytes.length, at + this.remaining);
    this.remaining -= end - at;
    if (!this.remaining) this.state = this.state === 'body' ? 'complete' : 'chunk-end';
    this.textSize = 0;
    this.onBody(end - at === bytes.length ? bytes : bytes.subarray(at, end));
    return end;
  }

  /** Section 7.1: the size before a chunk, the line break after it, and the trailers. */
  private readFraming(bytes: Buffer, at: number): number {
    const end = bytes.indexOf(LF, at);
    const line = this.takeLine(bytes.toString('latin1', at, end < 0 ? bytes.length : end), end >= 0);
    if (line === undefined) return bytes.length;
    if (this.state === 'chunk-size') {
      const [, size] = /^([\da-f]{1,13})[ \t]*(;|$)/i.exec(line) ?? [];
      this.remaining = Number.parseInt(size ?? '', 16);
      this.state = size === undefined ? 'invalid' : this.remaining ? 'chunk' : 'trailers';
    } else if (this.state === 'chunk-end') this.state = line ? 'invalid' : 'chunk-size';
    else if (!line) this.state = 'complete';
    return end + 1;
  }
}
