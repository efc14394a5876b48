import { platform } from '#platform';
import { quote } from '../base/text.ts';
import { isCall } from '../engine/call.ts';
import type { Call } from '../engine/types.ts';
import { asBytes } from '../request/bytes.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { mediaParameter } from '../request/text.ts';
import type { ValueRecord } from '../request/types.ts';
import { isStoredSecret, MASK, maskStoredUrl } from './mask.ts';
import { hex } from './print.ts';

// Users commit this output, so it must not change. test/reports/snapshot-format.test.js checks that, and
// docs/snapshots.md describes the format.

/** Headers that the client, the transport or the Node version chooses. */
const LEFT_OUT =
  /^(host|connection|keep-alive|content-length|transfer-encoding|accept-encoding|user-agent|date|sec-fetch-.*|x-stainless-.*)$/;
const DEFAULTS: Record<string, string> = { accept: '*/*', 'accept-language': '*' };
/** Headers that get a new value on every run. */
const VARYING =
  /^(traceparent|tracestate|baggage|sentry-trace|idempotency-key|x-request-id|x-correlation-id|x-amz-date|x-amzn-trace-id|amz-sdk-invocation-id)$/;
const MAX_DEPTH = 100;
const SHOWN_BYTES = 32;

/** Replaces ephemeral loopback ports, which differ on every run. The ports that `listen(0)` gets start at 32768. */
export function stablePorts(text: string, shown = '<port>'): string {
  return text.replace(/(\/\/(?:127\.0\.0\.1|localhost|\[::1\])):(\d{5})\b/g, (whole, host, port) =>
    Number(port) >= 32_768 ? `${host}:${shown}` : whole,
  );
}

function stableHeaders(headers: ValueRecord): ValueRecord {
  const stable = (name: string, value: string): string => {
    if (isStoredSecret(name)) return MASK;
    if (VARYING.test(name)) return '<varies>';
    const boundary = name === 'content-type' && mediaParameter(value, 'boundary');
    return boundary ? value.replace(/(boundary\s*=)[^;]*/i, '$1<boundary>') : stablePorts(value);
  };
  const kept = Object.entries(headers).filter(([name, value]) => !LEFT_OUT.test(name) && DEFAULTS[name] !== value);
  return Object.fromEntries(
    kept.map(([name, value]) => [
      name,
      Array.isArray(value) ? value.map((item) => stable(name, item)) : stable(name, value),
    ]),
  );
}

/** FNV-1a, so that a change anywhere in a long binary body changes the snapshot. */
function checksum(bytes: Uint8Array): string {
  let hash = 0x811c9dc5;
  for (const byte of bytes) hash = Math.imul(hash ^ byte, 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

function printBytes(bytes: Uint8Array): string {
  const rest = bytes.length > SHOWN_BYTES ? ` … checksum ${checksum(bytes)}` : '';
  return `Bytes(${bytes.length}) <${hex(bytes.subarray(0, SHOWN_BYTES))}${rest}>`;
}

function print(value: unknown): string {
  const { format } = platform.load('formatting');
  const own = {
    test: (item: unknown): boolean => typeof item === 'string' || asBytes(item) !== undefined || isUploadedFile(item),
    serialize(item: unknown): string {
      if (!isUploadedFile(item))
        return typeof item === 'string' ? quote(item) : printBytes(asBytes(item) as Uint8Array);
      return `File ${quote(item.name)} ${quote(item.type)} ${/[\0\ufffd]/.test(item.text) ? printBytes(item.bytes) : quote(item.text)}`;
    },
  };
  return format(value, { plugins: [own], printBasicPrototype: false, callToJSON: false, maxDepth: MAX_DEPTH });
}

/** Prints the fields in the given order, because pretty-format would sort them. Undefined fields are left out. */
function printFields(fields: Record<string, string | undefined>): string {
  const lines = Object.entries(fields).flatMap(([key, text]) => (text === undefined ? [] : `\n"${key}": ${text},`));
  return `{${lines.join('').replaceAll('\n', '\n  ')}\n}`;
}

function printMessage({ headers, body }: Pick<Call, 'headers' | 'body'>): Record<string, string | undefined> {
  const stable = stableHeaders(headers);
  return {
    headers: Object.keys(stable).length ? print(stable) : undefined,
    body: body === undefined ? body : print(body),
  };
}

/**
 * Hides the random key of a WebSocket handshake, but only if a mock accepted it. Stored snapshots may contain the key
 * of other handshakes, and must stay valid.
 */
function withoutRandomKey(call: Call): Call {
  const { status, headers } = call.response ?? {};
  const isAccepted = status === 101 && headers?.upgrade === 'websocket' && !headers['sec-websocket-accept'];
  if (!isAccepted || !call.headers['sec-websocket-key']) return call;
  return { ...call, headers: { ...call.headers, 'sec-websocket-key': '<varies>' } };
}

function printCall(call: Call): string {
  const { response, error, mock } = call;
  const { code, name } = Object(error) as { code?: unknown; name?: unknown };
  return `Call ${printFields({
    method: print(call.method),
    url: print(stablePorts(maskStoredUrl(call.url))),
    ...printMessage(withoutRandomKey(call)),
    matched: print(call.matched),
    mock: mock && print(mock),
    response: response && printFields({ status: print(response.status), ...printMessage(response) }),
    error: error === undefined ? error : print(String(typeof code === 'string' ? code : (name ?? error))),
  })}`;
}

/** Prints calls the same on every run, Node version and runner. */
export const serializer = {
  test: isCall,
  serialize: (call: Call, _config: unknown, indentation: string): string =>
    printCall(call).replaceAll('\n', `\n${indentation}`),
};
