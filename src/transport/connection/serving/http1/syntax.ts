import http from 'node:http';
import { PassThrough } from 'node:stream';
import { type HeaderList, headerValue } from '../../../../request/headers.ts';
import type { Syntax } from './parser.ts';

export const CHUNKED = /(^|,)\s*chunked$/i;

/** Whether a header that is a list, such as `connection`, has this item. `item` is in lower case. */
export function hasItem(headers: HeaderList, name: string, item: string): boolean {
  const value = headerValue(headers, name)?.toLowerCase();
  return value?.includes(item) === true && value.split(/\s*,\s*/).includes(item);
}

export function headText(startLine: string, headers: HeaderList): string {
  let text = `${startLine}\r\n`;
  for (const [name, value] of headers) text += `${name}: ${value}\r\n`;
  return `${text}\r\n`;
}

/** The start line gives the method, the target and the minor version. Any method and target can be mocked. */
export const REQUEST: Syntax = {
  startLine: /^([\w!#$%&'*+.^`|~-]+) ([^ ]*) HTTP\/1\.([01])$/,
  partialStartLine: /^(\r?$|[\w!#$%&'*+.^`|~-]+( |$))/,
  isLenient: false,
  // RFC 9112, section 6.3.
  bodyLength({ headers }) {
    const [coding, length] = [headerValue(headers, 'transfer-encoding'), headerValue(headers, 'content-length')];
    if (coding !== undefined) return CHUNKED.test(coding) && length === undefined ? 'chunked' : 'invalid';
    return length === undefined ? 0 : /^\d{1,15}$/.test(length) ? Number(length) : 'invalid';
  },
};

/** The start line gives the status and its text. The client's own parser judges the response, so this one is lenient. */
export function responseSyntax(method: string): Syntax {
  return {
    startLine: /^[A-Z]+\/\d\.\d +(\d{3}) ?(.*)$/s,
    partialStartLine: /^(\r?$|[A-Z]{0,4}$|[A-Z]{3,4}\/)/,
    isLenient: true,
    bodyLength({ line, headers }) {
      const status = Number(line[1]);
      const hasNoBody = status < 200 || status === 204 || status === 304;
      if (hasNoBody || method === 'HEAD' || (method === 'CONNECT' && status < 300)) return 0;
      const coding = headerValue(headers, 'transfer-encoding');
      if (coding !== undefined) return CHUNKED.test(coding) ? 'chunked' : 'until-close';
      const length = Number.parseInt(headerValue(headers, 'content-length') ?? '', 10);
      return length >= 0 ? length : 'until-close';
    },
  };
}

/** Says what is wrong with a request in the words of Node's own server, which users can look up. */
export function whyInvalid(bytes: Buffer): string {
  let cause = 'it is not valid HTTP/1.1';
  const socket = new PassThrough();
  http
    .createServer({ maxHeaderSize: 2 ** 20, requireHostHeader: false })
    .on('clientError', ({ reason, code }: Error & { reason?: string; code?: string }) => {
      cause = `${reason} (${code})`;
    })
    .emit('connection', socket);
  socket.emit('data', bytes);
  socket.destroy();
  return cause;
}
