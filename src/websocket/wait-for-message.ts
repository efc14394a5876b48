import type { Queue } from '../engine/queue.ts';
import type { Scope } from '../engine/scope.ts';
import { waitFor } from '../engine/wait.ts';
import { PLAIN } from '../report/style.ts';
import {
  expectedLines,
  explainNoMessage,
  type MessageRecord,
  matchesByPart,
  matchesMessage,
  messageList,
  messageOf,
  messagePattern,
} from './message.ts';
import type { SocketMessage } from './types.ts';

interface Inbox {
  readonly user: Scope;
  readonly received: Queue<MessageRecord>;
  readonly closeCode: number | undefined;
  arrivedIn(scope: Scope, record: MessageRecord): boolean;
  receivedIn(scope: Scope): MessageRecord[];
}

/** SignalR sends the messages of one tick in a single frame. Each of them can be returned by a separate wait. */
const takenParts = new WeakMap<MessageRecord, Set<number>>();

export function waitForMessage(socket: Inbox, expected: unknown, options: unknown): Promise<SocketMessage> {
  const pattern = messagePattern(expected);
  const { user, received } = socket;
  let found = { part: -1, parts: 1 };
  const fits = (record: MessageRecord): boolean => {
    if (!socket.arrivedIn(user, record)) return false;
    if (expected === undefined) return true;
    const results = matchesByPart(pattern, record);
    const taken = results.length > 1 ? takenParts.get(record) : undefined;
    found = { part: results.findIndex((isMatch, part) => isMatch && !taken?.has(part)), parts: results.length };
    return found.part >= 0;
  };
  const takeFound = (record: MessageRecord): boolean => {
    if (found.parts === 1) return true;
    const taken = (takenParts.get(record) ?? new Set<number>()).add(found.part);
    takenParts.set(record, taken);
    return taken.size === found.parts;
  };
  const explain = (): string[] => {
    const items = socket.receivedIn(user);
    const earlier = new Set(items.filter((record) => expected === undefined || matchesMessage(pattern, record)));
    const free = items.filter((record) => !received.taken.has(record) && !earlier.has(record));
    const none = items.length
      ? 'Earlier waits have already returned every message.'
      : 'The socket has received no message.';
    return [
      ...(free.length
        ? explainNoMessage(pattern, free, PLAIN)
        : [...expectedLines('Expected', pattern, PLAIN), '', none]),
      ...(earlier.size
        ? ['', 'These messages match, but earlier waits already returned them:', ...messageList([...earlier])]
        : []),
    ];
  };
  return waitFor(user, options, {
    name: 'waitForMessage',
    noun: 'message',
    ...received.waitParts(fits, takeFound),
    endReason: () => (socket.closeCode === undefined ? undefined : `the socket closed with code ${socket.closeCode}`),
    resultOf: messageOf,
    explain,
  });
}
