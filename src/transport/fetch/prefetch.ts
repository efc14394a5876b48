import { platform } from '#platform';
import type { Plan } from '../../reply/plan.ts';
import { joinBytes } from '../../request/bytes.ts';
import { headerValue } from '../../request/headers.ts';

const DOCUMENT = /^(image\/|text\/(html|xml|css)|application\/(\w[\w.-]*\+)?(json|xml|javascript)\b(?!-))/i;
const TIMEOUT_MILLISECONDS = 1000;

/** Reads a finite response body in advance, so that a recording has all of it even if the client never reads it. */
export async function prefetched(plan: Plan, limit: number): Promise<Plan> {
  const { status, headers, body } = plan;
  const hasLength = headerValue(headers, 'content-length') !== undefined;
  const isSureToEnd = hasLength || status >= 300 || DOCUMENT.test(headerValue(headers, 'content-type') ?? '');
  if (typeof body !== 'function' || !isSureToEnd) return plan;
  const source = body();
  const chunks: Uint8Array[] = [];
  let cancel = (): void => {};
  // Without a content-length, the body may still be endless, as in a Kubernetes watch. So stop after a timeout.
  const late = new Promise<'stop'>((resolve) => {
    if (!hasLength) cancel = platform.realTimer(() => resolve('stop'), TIMEOUT_MILLISECONDS);
  });
  let pending: Promise<Uint8Array | undefined> | undefined;
  try {
    for (let size = 0; size <= limit; pending = undefined) {
      pending = source.read();
      const chunk = await Promise.race([late, pending]).catch(() => 'stop' as const);
      if (chunk === 'stop') break;
      if (!chunk) return { ...plan, body: joinBytes(chunks) };
      chunks.push(chunk);
      size += chunk.length;
    }
  } finally {
    cancel();
  }
  const ahead = [...chunks, ...(pending ? [pending] : [])].reverse();
  return {
    ...plan,
    body: () => ({ cancel: (reason) => source.cancel(reason), read: async () => ahead.pop() ?? source.read() }),
  };
}
