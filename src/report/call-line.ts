import { clip, escapeText, firstOf, indent } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import { asSocketUrl } from '../request/handshake.ts';
import type { WireRequest } from '../request/wire.ts';
import { maskUrl } from './mask.ts';
import type { Style } from './style.ts';

export function requestLine(
  request: Pick<WireRequest, 'method' | 'url'> & Partial<WireRequest>,
  methodWidth = 0,
): string {
  const url = maskUrl(asSocketUrl(request.url, request));
  return escapeText(`${clip(request.method, 20).padEnd(methodWidth)} ${clip(url, 120)}`);
}

function outcomeOf({ response, error, miss }: CallRecord): string {
  const { code, name } = Object(error) as { code?: unknown; name?: unknown };
  const failure =
    error === undefined ? undefined : escapeText(clip(String(typeof code === 'string' ? code : (name ?? 'error')), 40));
  if (miss) return response ? `${response.status} (unmatched)` : 'unmatched';
  return [response?.status, failure].filter(Boolean).join(', then ') || 'waiting';
}

/** Such as `POST https://shop.test/orders → 201`. */
export function callLine(call: CallRecord, methodWidth = 0): string {
  return `${requestLine(call.wire, methodWidth)} → ${outcomeOf(call)}`;
}

/** Numbered calls in columns, each with an optional remark. */
export function callRows(calls: readonly CallRecord[], style: Style, remark?: (call: CallRecord) => string): string[] {
  const numberWidth = Math.max(...calls.map(({ number }) => String(number).length));
  const methodWidth = Math.max(...calls.map(({ wire }) => Math.min(20, wire.method.length)));
  const rows = calls.map((call) => `${String(call.number).padStart(numberWidth)}: ${callLine(call, methodWidth)}`);
  const width = Math.min(80, Math.max(...rows.map((row) => row.length)));
  return rows.map((row, at) => (remark ? `${row.padEnd(width)}   ${style.dim(remark(calls[at] as CallRecord))}` : row));
}

export function callList(calls: readonly CallRecord[], style: Style, remark?: (call: CallRecord) => string): string[] {
  return indent(firstOf(calls, 8, (shown) => callRows(shown, style, remark)));
}
