import { loadSse, loadWebSocket } from '#features';
import { loadReport } from '#report';
import type { CallRecord } from '../engine/call.ts';
import { likelyCalls } from '../engine/call-index.ts';
import type { Scope } from '../engine/scope.ts';
import type { Call } from '../engine/types.ts';
import { waitFor } from '../engine/wait.ts';
import { callList } from '../report/call-line.ts';
import { PLAIN } from '../report/style.ts';
import type { MockStream } from '../sse/types.ts';
import type { MockSocket } from '../websocket/types.ts';
import { callPattern, callReader, callTest } from './history.ts';

export function waitForCall(scope: Scope, source: unknown, options: unknown = {}): Promise<Call> {
  const pattern = callPattern(scope, source);
  const test = callTest(scope, pattern);
  return waitFor(scope, options, {
    name: 'waitForCall',
    noun: 'call',
    listeners: scope.callListeners,
    findExisting: () => likelyCalls(scope, pattern).find((call) => !call.isUploading && test(call)),
    test,
    resultOf: callReader(scope, source),
    explain: () => loadReport().explainNoMatch(scope, pattern, scope.calls, PLAIN),
  });
}

export function waitForSocket(scope: Scope, source: unknown = '*', options: unknown = {}): Promise<MockSocket> {
  const pattern = callPattern(scope, source);
  const test = callTest(scope, pattern);
  const sockets = loadWebSocket().socketsOf(scope);
  const explain = (): string[] => {
    const handshakes = loadWebSocket().handshakesOf(
      scope,
      sockets.items.filter(({ isShared }) => isShared),
    );
    if (!handshakes.length) return ['No WebSocket was opened.', ...loadWebSocket().leftoverHint(scope.parent, pattern)];
    const matching = handshakes.filter(test);
    if (!matching.length) return loadReport().explainNoMatch(scope, pattern, handshakes, PLAIN);
    const remark = (call: CallRecord): string =>
      sockets.items.some((socket) => socket.call === call)
        ? 'already returned by an earlier wait'
        : 'opened no mock socket';
    return ['These handshakes match:', ...callList(matching, PLAIN, remark)];
  };
  return waitFor(scope, options, {
    name: 'waitForSocket',
    noun: 'socket',
    ...sockets.waitParts((socket) => socket.isInHistory && test(socket.call)),
    resultOf: ({ api }) => api,
    explain,
  });
}

export function waitForStream(scope: Scope, source: unknown = '*', options: unknown = {}): Promise<MockStream> {
  const pattern = callPattern(scope, source);
  const test = callTest(scope, pattern);
  const streams = loadSse().streamsOf(scope);
  const explain = (): string[] => {
    const matching = scope.calls.filter(test);
    if (!matching.length)
      return [
        ...loadReport().explainNoMatch(scope, pattern, scope.calls, PLAIN),
        ...loadSse().otherStreamHint(scope, test),
      ];
    const remark = (call: CallRecord): string =>
      streams.items.some((stream) => stream.call === call)
        ? 'already returned by an earlier wait'
        : 'not answered by server.sse()';
    return ['These calls match:', ...callList(matching, PLAIN, remark)];
  };
  return waitFor(scope, options, {
    name: 'waitForStream',
    noun: 'stream',
    // A reset of the calls also hides their streams.
    ...streams.waitParts(({ call }) => scope.hasCall(call) && test(call)),
    resultOf: ({ api }) => api,
    explain,
  });
}
