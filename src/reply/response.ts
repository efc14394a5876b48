import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { hasMethod } from '../base/validation.ts';
import { isStream, type Stream } from '../request/chunks.ts';
import { withBody } from './description.ts';
import { failingPlan, type Plan } from './plan.ts';
import { hasReusableStream, reusableStreamOf } from './reusable-stream.ts';

export function isResponse(value: unknown): value is Response {
  return hasMethod(value, 'arrayBuffer') && hasMethod(value, 'clone') && 'status' in value;
}

export function assertUnread(response: Response): void {
  if (response.bodyUsed && !hasReusableStream(response)) {
    throw new UsageError(
      'The body of this Response has already been read. Pass response.clone(), made before reading.',
    );
  }
}

async function* asOneChunk(response: Response): AsyncIterable<ArrayBuffer> {
  yield await response.arrayBuffer();
}

/**
 * If `shared` is true, this reads a clone, so that the user can still read the Response. That needs a second copy of
 * the body.
 */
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
    return isStream(source.body) ? source.body : asOneChunk(source);
  };
  // Cancel the user's copy too. Otherwise it would buffer an endless body forever, and the source would never be
  // cancelled.
  const dropCopy = (reason: unknown): void => void response.body?.cancel?.(reason).catch(() => {});
  const reusable = reusableStreamOf(response, start, { onDrop: shared ? dropCopy : undefined });
  const bytes = await reusable.whole();
  if (!bytes) return { ...head, body: reusable.open };
  return shared ? withBody(head, bytes) : { ...head, body: bytes };
}
