import { asSocketUrl } from '../request/handshake.ts';
import type { WireRequest } from '../request/wire.ts';
import { negatedBy, soughtBy } from './asymmetric.ts';

type Spell = (text: string, request: WireRequest) => string;

const NAMES_SOCKET = /(?<![\w/.-])ws(s?[?*]?|\(s\)\?|\{[s,]*\})[:|)]|^\^ws/i;
const asSent: Spell = (text) => text;

/** How a request's URL is written for this value. Only a handshake has a ws:// spelling, so no other request fits one. */
export function spellingFor(value: unknown): Spell {
  const sought = typeof value === 'string' ? value : soughtBy(negatedBy(value) ?? value);
  const text = typeof sought === 'object' ? sought.source : (sought ?? '');
  return text.includes('ws') && NAMES_SOCKET.test(text) ? asSocketUrl : asSent;
}
