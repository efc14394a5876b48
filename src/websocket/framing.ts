import { isRecord, isRegExp } from '../base/validation.ts';
import { isAsymmetric } from '../pattern/asymmetric.ts';
import { tryJson } from '../request/json.ts';

/**
 * An Engine.IO message (4), the Socket.IO packet type, and then optionally the number of attachments, a namespace and
 * an acknowledgement id. Connect (0) and its error (4) carry an object, and events and acknowledgements an array:
 * https://socket.io/docs/v4/socket-io-protocol/#packet-encoding
 */
const SOCKET_IO = /^4(?:[04](?:\/[^,]*,)?(?=\{)|[2356](?:\d+-)?(?:\/[^,]*,)?\d*(?=\[))(.*)$/s;
/** SignalR's JSON protocol ends each message with this, and a frame may hold several. */
const RECORD_SEPARATOR = '\x1e';

/** Whether the expected value describes an object or an array, as opposed to text. */
export function isStructured(expected: unknown): boolean {
  if (!isAsymmetric(expected)) return Array.isArray(expected) || isRecord(expected);
  const { sample } = expected as { sample?: unknown };
  return sample === Object || sample === Array || (typeof sample === 'object' && sample !== null && !isRegExp(sample));
}

/** The JSON texts inside a Socket.IO packet or a SignalR frame. Undefined for any other message. */
export function unframe(data: string | Uint8Array): string[] | undefined {
  if (typeof data !== 'string') return undefined;
  const texts = data.endsWith(RECORD_SEPARATOR)
    ? data.slice(0, -1).split(RECORD_SEPARATOR)
    : SOCKET_IO.exec(data)?.slice(1);
  return texts?.every((text) => tryJson(text) !== undefined) ? texts : undefined;
}
