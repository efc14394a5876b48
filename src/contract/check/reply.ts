import { type CallRecord, plainResponse, type RecordedResponse } from '../../engine/call.ts';
import { isBodiless } from '../../reply/plan.ts';
import { LINES_TYPE } from '../../request/data.ts';
import { headerValue } from '../../request/headers.ts';
import { Reading } from '../../request/reading.ts';
import { LARGEST_BODY } from '../../request/wire.ts';
import { misspeltIn } from '../document/misspellings.ts';
import type { Operation } from '../document/operation.ts';
import { headerOf, headersIn } from '../document/parameter.ts';
import type { Finding, Problem } from '../finding.ts';
import { checkBody } from './body.ts';
import { guarded, type MessageValidator } from './message-validator.ts';
import { checkHeader } from './parameters.ts';

/** A gateway, or a test of error handling, may answer with an error that the API does not declare. */
function checkStatus({ statuses, responses }: Operation, status: number): Finding[] {
  if (status >= 400 || !statuses.length) return [];
  const declared = statuses.filter((own) => own !== 'default');
  const note =
    declared.length < statuses.length
      ? '"default" does not cover a 2xx status when the operation declares another 2xx.'
      : undefined;
  const expected = `${declared.length > 1 ? 'one of ' : ''}${declared.join(', ')}`;
  return [{ path: ['status'], expected, received: status, rule: responses, note }];
}

function isWhole(response: RecordedResponse): boolean {
  const { body, headers } = response;
  if (!Array.isArray(body) || response.isComplete) return true;
  return String(body.reduce((size, chunk) => size + chunk.length, 0)) === headerValue(headers, 'content-length');
}

/** The part of a stream that the client has read. Undefined if it contains no complete value. */
function readSoFar(reading: Reading): Reading | undefined {
  const type = headerValue(reading.wire.headers, 'content-type') ?? '';
  if (!LINES_TYPE.test(type)) return reading.body.kind === 'none' || reading.body.problem ? undefined : reading;
  const body = reading.text.slice(0, reading.text.lastIndexOf('\n') + 1);
  return body ? new Reading({ ...reading.wire, body }) : undefined;
}

function checkResponse(
  validator: MessageValidator,
  operation: Operation,
  call: CallRecord,
  response: RecordedResponse,
): Problem[] {
  const { method, url } = call.wire;
  const { status } = response;
  const declared = operation.responseFor(status);
  if (!declared) return checkStatus(operation, status);
  const { allow, isPartial } = validator.options;
  if (allow.hasRule(declared)) return [];
  const reading = new Reading({ method, url, ...plainResponse(response, LARGEST_BODY) });
  const ofHeaders = headersIn(declared).flatMap((node) =>
    allow.hasRule(node)
      ? []
      : guarded(node, () => checkHeader(validator, headerOf(node), reading, node.key.toLowerCase())),
  );
  const ofHead = [...misspeltIn.response(declared), ...ofHeaders];
  if (method === 'HEAD' || isBodiless(status) || call.error !== undefined) return ofHead;
  const message = isWhole(response) ? reading : readSoFar(reading);
  const checkContent = (own: Reading): Problem[] => {
    const content = operation.contentOf(declared, status);
    // Gateways and tests give an error with no body of the API's.
    return checkBody(validator, isPartial || status >= 400 ? { ...content, requiredBy: undefined } : content, own);
  };
  return message ? [...ofHead, ...guarded(declared, () => checkContent(message))] : ofHead;
}

export function checkReply(validator: MessageValidator, operation: Operation, call: CallRecord): Problem[] {
  const { response } = call;
  return response && !operation.documentError
    ? guarded(operation.node, () => checkResponse(validator, operation, call, response))
    : [];
}
