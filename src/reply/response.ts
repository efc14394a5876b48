import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { hasMethod } from '../base/validation.ts';
import { isStream, type Stream } from '../request/chunks.ts';
import { withBody } from './description.ts';
import { failingPlan, type Plan } from './plan.ts';
import { hasReplay, replayOf } from './replay.ts';

export function isResponse(value: unknown): value is Response {
  return hasMethod(value, 'arrayBuffer') && hasMethod(value, 'clone') && 'status' in value;
}

export function assertUnread(response: Response): void {
  if (response.bodyUsed && !hasReplay(response)) {
    throw new UsageError(
      'The body of this Response has already been read. Pass response.clone(), made before reading.',
    );
  }
}

async function* whole(response: Response): AsyncIterable<ArrayBuffer> {
  yield await response.arrayBuffer();
}

/** `shared` leaves the Response readable for its owner, at the cost of a second copy. */
export async function planOfResponse(response: Response, shared = true): Promise<Plan> {
  if (response.type === 'error') return failingPlan('ECONNRESET');
  assertUnread(response);
  const { status } = response;
  const head = {
    status,
    statusText: response.statusText || platform.statusText(status),
    headers: [...response.headers],
    body: undefined,
  };
  if (response.body === null) return withBody(head, undefined);
  const start = (): Stream => {
    const source = shared ? response.clone() : response;
    return isStream(source.body) ? source.body : whole(source);
  };
  // The owner's copy would go on collecting an endless body, and keep its source from being cancelled.
  const dropCopy = (reason: unknown): void => void response.body?.cancel?.(reason).catch(() => {});
  const replay = replayOf(response, start, { onDrop: shared ? dropCopy : undefined });
  const bytes = await replay.whole();
  if (!bytes) return { ...head, body: replay.open };
  return shared ? withBody(head, bytes) : { ...head, body: bytes };
}
