import type { CallRecord } from '../engine/call.ts';
import { append } from './series.ts';
import type { Settings } from './settings.ts';
import { Transcript } from './transcript.ts';
import { capturedOf } from './write-entry.ts';

/** The calls that each recording has sent to the network since the last save. */
const fetchedSinceSave = new Map<Settings, CallRecord[]>();

export function noteFetched(settings: Settings, call: CallRecord): void {
  append(fetchedSinceSave, settings, call);
}

/** A `beforeAll` saves last, but the tests before that may already send the token that it got. */
export function learnFromOtherRecordings(own: Settings): void {
  fetchedSinceSave.delete(own);
  for (const [{ mask, unmask }, calls] of fetchedSinceSave) {
    const transcript = new Transcript(mask, unmask);
    for (const call of calls) {
      try {
        transcript.learn(capturedOf(call));
      } catch {
        // A body that cannot be read fails the save of its own recording.
      }
    }
  }
  fetchedSinceSave.clear();
}
