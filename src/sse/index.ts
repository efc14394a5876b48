// In Node this folder is bundled alone, and loaded for the first stream: see src/server/load-features.ts.

import type { Site } from '../base/site.ts';
import { knownKeys } from '../base/validation.ts';
import type { CallRecord } from '../engine/call.ts';
import { declareMock } from '../engine/declare.ts';
import { FeatureState } from '../engine/feature-state.ts';
import { assertOnOpen } from '../engine/on-open.ts';
import { Queue } from '../engine/queue.ts';
import { runUserCode } from '../engine/run-user-code.ts';
import type { Scope } from '../engine/scope.ts';
import type { StreamPlan } from '../engine/upgrade.ts';
import { EVENT_STREAM } from '../reply/events.ts';
import { requestLine } from '../report/call-line.ts';
import { isCausedByAbort, wasAborted } from '../request/abort.ts';
import { EventStream } from './stream.ts';

const streams = new FeatureState('streams', () => new Queue<EventStream>());

export function streamsOf(scope: Scope): Queue<EventStream> {
  return streams.of(scope);
}

/** For a file: the last stream that was still open when its test ended. */
const leftOpen = new FeatureState('stream-left-open', (): { call?: CallRecord } => ({}));

/** Explains a missing stream, where the app may hold one that this test did not open. */
export function otherStreamHint({ parent }: Scope, fits: (call: CallRecord) => boolean): string[] {
  const ofFile = streams.find(parent)?.items.find(({ api, call }) => api.isOpen && fits(call));
  if (ofFile)
    return [
      '',
      `The stream of ${requestLine(ofFile.call.wire)} was opened outside this test. Wait for it there, and keep it in a variable.`,
    ];
  const call = leftOpen.find(parent)?.call;
  if (!call || !fits(call)) return [];
  return [
    '',
    `The stream of ${requestLine(call.wire)} was closed when an earlier test ended. If your tests share one stream, open it and wait for it in beforeAll.`,
  ];
}

export function declareStream(scope: Scope, site: Site, pattern: unknown, onOpen: unknown, given: unknown = {}): void {
  assertOnOpen(onOpen, 'sse()', 'stream', 'For a fixed list of events, use server.mock(pattern, { events }).');
  const options = knownKeys('options of sse()', given, ['times', 'name']);
  const plan: StreamPlan = {
    status: 200,
    statusText: 'OK',
    headers: [['content-type', EVENT_STREAM]],
    body: undefined,
    openStream(owner, call) {
      const stream = new EventStream(owner, call);
      runUserCode(
        owner,
        () => onOpen?.(stream.api),
        (error) => {
          if (!isCausedByAbort(call.wire, error)) owner.report(error);
          // Otherwise the client would wait for events until the test times out.
          stream.end('terminated');
        },
      );
      streamsOf(owner).announce(stream);
      owner.cleanups.add(() => {
        if (owner.parent && !stream.hasEnded && !wasAborted(call.wire)) leftOpen.of(owner.parent).call = call;
      });
      return stream;
    },
  };
  declareMock(scope, { site, pattern, reply: () => plan, options });
}
