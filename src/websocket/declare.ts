import { UsageError } from '../base/errors.ts';
import { type Site, withSite } from '../base/site.ts';
import { quote } from '../base/text.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import { declareMock } from '../engine/declare.ts';
import { assertOnOpen } from '../engine/on-open.ts';
import type { Scope } from '../engine/scope.ts';
import type { UpgradePlan } from '../engine/upgrade.ts';
import type { Check } from '../pattern/compiled.ts';
import { refusal } from '../pattern/difference.ts';
import { requestLine } from '../report/call-line.ts';
import { isHandshake, offeredProtocols } from '../request/handshake.ts';
import type { WireRequest } from '../request/wire.ts';
import { register } from './registry.ts';
import { Socket } from './socket.ts';

export const IS_HANDSHAKE: Check = {
  field: 'websocket',
  compare: ({ wire }) =>
    isHandshake(wire) ? undefined : refusal('a handshake', 'The request is not a WebSocket handshake.'),
};

interface UpgradeOptions {
  readonly protocol?: string | undefined;
  readonly autoPong?: boolean | undefined;
  /** The scope that keeps the socket open, if that is not the scope of its handshake. */
  readonly fileScope?: Scope | undefined;
}

export function upgradePlan(
  wire: WireRequest,
  onOpen: (socket: Socket) => unknown,
  { protocol: chosen, autoPong, fileScope }: UpgradeOptions = {},
): UpgradePlan {
  const protocol = chosen ?? offeredProtocols(wire)[0];
  return {
    status: 101,
    statusText: 'Switching Protocols',
    headers: [
      ['upgrade', 'websocket'],
      ['connection', 'Upgrade'],
      ...(protocol ? [['sec-websocket-protocol', protocol] as const] : []),
    ],
    body: undefined,
    autoPong,
    takeOver(channel, scope, call) {
      const socket = new Socket(channel, fileScope ?? scope, call, fileScope !== undefined);
      register(socket);
      socket.runUserCode(() => onOpen(socket), true);
    },
  };
}

function assertOffered(protocol: string, wire: WireRequest, site: Site): void {
  const offered = offeredProtocols(wire);
  if (offered.includes(protocol)) return;
  const message = `The mock answers with the protocol ${quote(protocol)}, but ${requestLine(wire)} offered ${offered.map(quote).join(', ') || 'none'}. Use a protocol that the client offers, or remove the option "protocol".`;
  throw withSite(new UsageError(message), site);
}

export function declareSocket(scope: Scope, site: Site, pattern: unknown, onOpen: unknown, given: unknown = {}): void {
  assertOnOpen(onOpen, 'websocket()', 'socket', 'To refuse a handshake, use server.mock(pattern, reply).');
  const { protocol, keepOpen, autoPong, ...options } = knownKeys('options of websocket()', given, [
    'times',
    'name',
    'protocol',
    'keepOpen',
    'autoPong',
  ]);
  for (const [name, value] of Object.entries({ keepOpen, autoPong }))
    if (value !== undefined && typeof value !== 'boolean') throw invalid(`"${name}"`, 'true or false', value);
  // Only a file's mock outlives the test that opens the socket.
  const fileScope = keepOpen && scope.hooks.isReported && !scope.parent ? scope : undefined;
  if (protocol !== undefined && (typeof protocol !== 'string' || !protocol))
    throw invalid('"protocol"', 'the name of one protocol', protocol);
  const reply = (wire: WireRequest): UpgradePlan => {
    if (protocol) assertOffered(protocol, wire, site);
    return upgradePlan(wire, ({ api }) => onOpen?.(api), { protocol, autoPong: autoPong !== false, fileScope });
  };
  // First, so that the user's predicates see only handshakes.
  declareMock(scope, { site, pattern, reply, options }).pattern.checks.unshift(IS_HANDSHAKE);
}
