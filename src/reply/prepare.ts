import { UsageError } from '../base/errors.ts';
import { isRecord, isSchema, isThenable, nameOf } from '../base/validation.ts';
import { viewOf } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';
import { planOfDescription } from './description.ts';
import type { Plan } from './plan.ts';
import { assertUnread, isResponse, planOfResponse } from './response.ts';

/**
 * Returns the plan for one request. It is synchronous if the reply is, so that a delay starts before a test can advance
 * its clock.
 */
export type Replier = (request: WireRequest, params: Readonly<Record<string, string>>) => Plan | Promise<Plan>;

/** Validates and converts a reply when its mock is declared. The result of a function or promise is handled later. */
export function prepareReply(reply: unknown): Replier {
  if (isSchema(reply) || isSchema((reply as { body?: unknown } | undefined)?.body))
    throw new UsageError(
      'A reply needs data, but got a schema. To validate the request, use { body: schema } in the pattern.',
    );
  if (typeof reply === 'function')
    return (request, params) => prepareReply(reply(viewOf(request, params)))(request, params);
  if (isThenable(reply)) {
    const prepared = Promise.resolve(reply).then(prepareReply);
    // Avoid an unhandled rejection. The error is reported when a request uses this reply.
    prepared.catch(() => {});
    return async (request, params) => (await prepared)(request, params);
  }
  if (isResponse(reply)) {
    assertUnread(reply);
    return () => planOfResponse(reply);
  }
  const plan = planOfDescription(describe(reply));
  return () => plan;
}

function describe(reply: unknown): Record<string, unknown> {
  if (reply === undefined) return {};
  if (typeof reply === 'number') return { status: reply };
  if (typeof reply === 'string') return { body: reply };
  if (isRecord(reply) && !(Symbol.asyncIterator in reply)) return reply;
  const key = typeof reply === 'object' && reply !== null && 'stack' in reply ? 'error' : 'body';
  throw new UsageError(
    `A reply must be a status, a string, a Response, a reply object or a function, but got ${nameOf(reply)}. Put it under "${key}": { ${key}: … }.`,
  );
}
