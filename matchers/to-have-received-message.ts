import { loadWebSocket } from '#features';
import { UsageError } from '../src/base/errors.ts';
import { count, plural } from '../src/base/text.ts';
import type { DataPattern } from '../src/pattern/types.ts';
import { callList } from '../src/report/call-line.ts';
import type { Style } from '../src/report/style.ts';
import { isHandshake } from '../src/request/handshake.ts';
import type { MessageRecord } from '../src/websocket/message.ts';
import { beginOn, scopeOf } from './assertion.ts';
import type { MatcherResult } from './types.ts';

const NAME = 'toHaveReceivedMessage';

/**
 * Passes if a WebSocket received a matching message. Import it only if you do not use the setup file.
 *
 * @example expect.extend({ toHaveReceivedMessage })
 */
export function toHaveReceivedMessage(
  this: unknown,
  subject: unknown,
  expected: DataPattern,
  ...extra: unknown[]
): MatcherResult {
  const feature = loadWebSocket();
  const { expectedLines, explainNoMessage, leftoverHint, matchesMessage, messageList, messagePattern } = feature;
  const givenSocket = feature.socketOfSubject(subject);
  const scope = givenSocket?.user ?? scopeOf(NAME, subject, 'a nearmiss server or socket');
  if (expected === undefined || extra.length)
    throw new UsageError(`${NAME} takes one argument, the message. For any message, use expect.anything().`);
  const { result, verdict } = beginOn(this, NAME, scope, ['expected'], givenSocket ? 'socket' : 'server');
  const pattern = messagePattern(expected);
  const sockets = givenSocket ? [givenSocket] : feature.socketsSeenBy(scope);
  const records = sockets.flatMap((socket) => socket.receivedIn(scope));
  const test = (record: MessageRecord): boolean => matchesMessage(pattern, record);
  const ownHandshakes = givenSocket ? [] : scope.calls.filter(({ wire }) => isHandshake(wire));
  const inherited = sockets.filter((socket) => socket.scope !== scope);
  const handshakes = givenSocket ? [givenSocket.call] : feature.handshakesOf(scope, inherited);
  const isFound = records.some(test);
  const hasPassthroughSocket = ownHandshakes.some(
    (call) => call.response?.status === 101 && !sockets.some((socket) => socket.call === call),
  );
  const leftoverLines = givenSocket ? [] : leftoverHint(scope);
  if (leftoverLines.length && !isFound && Object(this).isNot)
    throw new UsageError(
      [
        'nearmiss cannot confirm that no matching message was sent, because this test wrote to a socket whose messages it cannot see.',
        ...leftoverLines,
      ].join('\n'),
    );
  if (hasPassthroughSocket && !isFound && Object(this).isNot)
    throw new UsageError(
      'nearmiss cannot confirm that no matching message was sent, because it does not record the messages of a socket that was passed through. Assert on a mock socket from server.waitForSocket() instead.',
    );
  const explainNone = (style: Style): string[] => [
    ...expectedLines('Expected', pattern, style),
    '',
    ...(handshakes.length
      ? ['No message was received on:', ...callList(handshakes, style)]
      : ['No WebSocket was opened.', ...leftoverHint(scope.parent)]),
    style.dim('Messages arrive asynchronously. To wait for one, use await socket.waitForMessage(expected).'),
  ];
  return (givenSocket ? result : verdict)(isFound, (style) => {
    if (!isFound) return records.length ? explainNoMessage(pattern, records, style) : explainNone(style);
    const matching = records.filter(test);
    const title = `${count(matching.length)} of ${plural(records.length, 'message')} matched:`;
    return [...expectedLines('Expected no message matching', pattern, style), '', title, ...messageList(matching)];
  });
}
