import { headerValue } from '../request/headers.ts';
import { Reading } from '../request/reading.ts';
import type { WireRequest } from '../request/wire.ts';

const AWS_READ = /\.(Batch|Transact)?(Get|List|Describe|Query|Scan)/;

/** Whether a request leaves the server's state as it is. GraphQL and AWS's JSON protocol send their reads by POST. */
export function isRead(wire: WireRequest): boolean {
  if (/^(GET|HEAD|OPTIONS|QUERY)$/.test(wire.method)) return true;
  if (AWS_READ.test(headerValue(wire.headers, 'x-amz-target') ?? '')) return true;
  const { query } = Object(new Reading({ ...wire, parse: undefined }).data('object').value);
  return typeof query === 'string' && /^\s*(query\b|fragment\b|\{)/.test(query) && !/\bmutation\b/.test(query);
}
