import { type CallRecord, plainResponse } from '../engine/call.ts';
import { isBodiless } from '../reply/plan.ts';
import { Reading } from '../request/reading.ts';
import { LARGEST_BODY } from '../request/wire.ts';
import { headerOf } from './check-request.ts';
import type { Finding } from './findings.ts';
import type { Operation, Parameter } from './operation.ts';
import type { Side } from './side.ts';
import type { Spot } from './spot.ts';

export function headersOf(operation: Operation, response: Spot): Parameter[] {
  const declared = response
    .at('headers')
    .entries()
    .filter(([name]) => !/^content-type$/i.test(name));
  return declared.map(([name, spot]) => operation.parameterOf(spot.follow(), name, 'header'));
}

export function checkReply(
  side: Side,
  operation: Operation,
  { wire, response, error }: CallRecord,
  isPartial: boolean,
): Finding[] {
  if (!response) return [];
  const { status, body } = response;
  const declared = operation.responseFor(status);
  if (!declared) {
    const { statuses } = operation;
    const expected = `${statuses.length > 1 ? 'one of ' : ''}${statuses.join(', ')}`;
    return status >= 400 || !statuses.length
      ? []
      : [{ path: ['status'], expected, received: status, spot: operation.spot.at('responses') }];
  }
  const reading = new Reading({ method: wire.method, url: wire.url, ...plainResponse(response, LARGEST_BODY) });
  const ofHeaders = headersOf(operation, declared).flatMap((header) =>
    side.parameter({ ...header, isRequired: header.isRequired && !isPartial }, headerOf(side, header, reading), [
      'headers',
      header.name.toLowerCase(),
    ]),
  );
  // Of a stream, only what the client has read is known.
  const isUnread = Array.isArray(body) && (reading.body.kind === 'none' || reading.body.problem !== undefined);
  if (wire.method === 'HEAD' || isBodiless(status) || error !== undefined || isUnread) return ofHeaders;
  const content = operation.contentOf(declared, status);
  // Gateways and tests give an error with no body of the API's.
  const isRequired = content.isRequired && !isPartial && status < 400;
  return [...ofHeaders, ...side.body({ ...content, isRequired }, reading)];
}
