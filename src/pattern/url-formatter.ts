import { asSocketUrl } from '../request/handshake.ts';
import type { WireRequest } from '../request/wire.ts';
import { negatedBy, searchTermOf } from './asymmetric.ts';

type UrlFormatter = (text: string, request: WireRequest) => string;

const WEBSOCKET_SCHEME = /(?<![\w/.-])ws(s?[?*]?|\(s\)\?|\{[s,]*\})[:|)]|^\^ws/i;
const asSent: UrlFormatter = (text) => text;

/**
 * Returns a function that formats a request's URL for comparison with `value`. If `value` names ws:// or wss://, the
 * URL of a WebSocket handshake gets that scheme. Other requests keep http:// or https://, so they do not match.
 */
export function urlFormatterFor(value: unknown): UrlFormatter {
  const term = typeof value === 'string' ? value : searchTermOf(negatedBy(value) ?? value);
  const text = typeof term === 'object' ? term.source : (term ?? '');
  return text.includes('ws') && WEBSOCKET_SCHEME.test(text) ? asSocketUrl : asSent;
}
