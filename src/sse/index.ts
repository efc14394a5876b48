// In Node this folder is bundled alone, and loaded for the first stream: see src/server/load-features.ts.

import { UsageError } from '../base/errors.ts';
import type { Site } from '../base/site.ts';
import { invalid, knownKeys } from '../base/validation.ts';
import { declareMock } from '../engine/declare.ts';
import { FeatureState } from '../engine/feature-state.ts';
import { Queue } from '../engine/queue.ts';
import { runUserCode } from '../engine/run-user-code.ts';
import type { Scope } from '../engine/scope.ts';
import type { StreamPlan } from '../engine/upgrade.ts';
import { EVENT_STREAM } from '../reply/events.ts';
import { isCausedByAbort } from '../request/abort.ts';
import { EventStream } from './stream.ts';

const streams = new FeatureState('streams', () => new Queue<EventStream>());

export function streamsOf(scope: Scope): Queue<EventStream> {
  return streams.of(scope);
}

export function declareStream(scope: Scope, site: Site, pattern: unknown, onOpen: unknown, given: unknown = {}): void {
  if (onOpen !== undefined && typeof onOpen !== 'function')
    throw new UsageError(
      `${invalid('The second argument of sse()', 'a function of the stream', onOpen).message} Options come third. For a fixed list of events, use server.mock(pattern, { events }).`,
    );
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
          // So that the client does not wait in vain.
          stream.end('terminated');
        },
      );
      streamsOf(owner).announce(stream);
      return stream;
    },
  };
  declareMock(scope, { site, pattern, reply: () => plan, options });
}
