import { escapeText } from '../base/text.ts';
import type { CallRecord } from '../engine/call.ts';
import { FeatureState } from '../engine/feature-state.ts';
import { Queue } from '../engine/queue.ts';
import { leftoverSockets } from '../engine/reconnections.ts';
import type { Scope } from '../engine/scope.ts';
import { type CompiledPattern, matches } from '../pattern/compiled.ts';
import { maskUrl } from '../report/mask.ts';
import { isHandshake } from '../request/handshake.ts';
import { Reading } from '../request/reading.ts';
import type { Socket } from './socket.ts';

const HANDSHAKE = [
  ['upgrade', 'websocket'],
  ['connection', 'Upgrade'],
] as const;

/** For a test file: the queues of its running tests, which also get each new `keepOpen` socket. */
const testQueues = new FeatureState('socket-queues-of-tests', () => new Set<Queue<Socket>>());

const queues = new FeatureState('sockets', (scope: Scope) => {
  const queue = new Queue<Socket>();
  if (!scope.parent) return queue;
  for (const socket of socketsOf(scope.parent).items)
    if (socket.isShared && socket.channel.isOpen) queue.announce(socket);
  const running = testQueues.of(scope.parent).add(queue);
  scope.cleanups.add(() => running.delete(queue));
  return queue;
});

/** The sockets that `waitForSocket` can take in this scope. */
export function socketsOf(scope: Scope): Queue<Socket> {
  return queues.of(scope);
}

export function register(socket: Socket): void {
  socketsOf(socket.scope).announce(socket);
  if (socket.isShared) for (const queue of testQueues.of(socket.scope)) queue.announce(socket);
}

/** For a failure message: the handshakes of `inherited`, which were opened outside the scope, and then the scope's own. */
export function handshakesOf(scope: Scope, inherited: readonly Socket[]): CallRecord[] {
  return [...new Set([...inherited.map(({ call }) => call), ...scope.calls.filter(({ wire }) => isHandshake(wire))])];
}

/** The scope's own sockets, and for a test also those of its file. */
export function socketsSeenBy(scope: Scope): Socket[] {
  const own = socketsOf(scope).items.filter((socket) => socket.scope === scope && socket.isInHistory);
  return scope.parent ? [...socketsOf(scope.parent).items, ...own] : own;
}

/** Explains a missing socket or message, where the app may still hold the connection of an earlier test. */
export function leftoverHint(scope: Scope | undefined, pattern?: CompiledPattern): string[] {
  const url = [...(leftoverSockets.find(scope) ?? [])].find(
    (url) =>
      !pattern ||
      matches(
        pattern,
        new Reading({ method: 'GET', url, headers: HANDSHAKE, body: undefined }, scope?.option('baseUrl')),
      ),
  );
  if (url === undefined) return [];
  return [
    `The socket to ${escapeText(maskUrl(url.replace(/^http/, 'ws')))} was closed when an earlier test ended, and its reconnection was ignored.`,
    'If your tests share one connection, declare its mock outside them, with the option { keepOpen: true }.',
  ];
}
