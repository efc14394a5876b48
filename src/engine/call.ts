import type { Site } from '../base/site.ts';
import type { Content } from '../request/bytes.ts';
import { joinBytes } from '../request/bytes.ts';
import { type HeaderList, headerRecord } from '../request/headers.ts';
import type { Reading } from '../request/reading.ts';
import { NO_PARAMS, readBody, viewOf } from '../request/reading.ts';
import { decompress, type HttpMessage, type WireRequest } from '../request/wire.ts';
import type { Mock } from './mock.ts';
import { DEFAULTS } from './options.ts';
import type { Call } from './types.ts';

export interface RecordedResponse {
  readonly status: number;
  readonly headers: HeaderList;
  /** An array holds the chunks of a stream. */
  readonly body: Content | Uint8Array[];
  /** True once a stream has ended, and all of it is in `body`. */
  isComplete?: boolean;
}

/** A recorded call in its internal form. `callOf` converts it to the public `Call`. */
export class CallRecord {
  readonly wire: WireRequest;
  /** Its place in the history, from 1. */
  readonly number: number;
  mock: Mock | undefined = undefined;
  matched = false;
  params: Readonly<Record<string, string>> = NO_PARAMS;
  response: RecordedResponse | undefined = undefined;
  error: unknown = undefined;
  miss: Miss | undefined = undefined;
  /** True for a passthrough that is still sending its body and has no response yet. Waits do not see it. */
  declare isUploading?: boolean;
  /** Set when a recording needs the whole response. Holds the details that the history does not keep. */
  declare capture?: { statusText?: string; isDecoded?: boolean; isCut?: boolean };

  constructor(wire: WireRequest, number: number) {
    this.wire = wire;
    this.number = number;
  }

  get mockName(): string | undefined {
    return this.mock?.name;
  }
}

/** The parts of a scope that the report of an unmatched call needs. */
interface MissScope {
  readonly routing: { suggest?(reading: Reading): string };
  isUsedUp(mock: Mock): boolean;
}

/** An unmatched call, with what is needed to explain it even after a reset. */
export interface Miss {
  readonly call: CallRecord;
  readonly scope: MissScope;
  /** These lists keep growing. A mock with an id of `nextId` or more was declared after the request. */
  readonly mocks: readonly (readonly Mock[])[];
  readonly nextId: number;
  /**
   * The titles of the last messages that explained it. They are stored here because the package may be loaded twice.
   */
  explainedIn?: string[];
  /** Returns extra lines of advice for the report, given the closest mock. */
  advise(closest: Mock | undefined): string[];
  readonly baseUrl: string | undefined;
  readonly site: Site | undefined;
  /** How a tolerated request was handled, such as "sent to the network". Undefined if it fails the test. */
  readonly handling: string | undefined;
}

const CALL = Symbol.for('nearmiss.call');

export function isCall(value: unknown): value is Call {
  return typeof value === 'object' && value !== null && CALL in value;
}

/** Decompresses a recorded response. If that fails or exceeds `limit`, the body is returned as it was sent. */
export function plainResponse({ headers, body }: RecordedResponse, limit: number): HttpMessage {
  const sent = { headers, body: Array.isArray(body) ? joinBytes(body) : body };
  const plain = decompress(sent, limit);
  // Real fetch has already decompressed the body of a passthrough, but keeps its content-encoding header.
  return plain && !('problem' in plain) ? plain : sent;
}

function responseOf(response: RecordedResponse): NonNullable<Call['response']> {
  const { status, headers } = response;
  return { status, headers: headerRecord(headers), body: readBody(plainResponse(response, DEFAULTS.maxBodyBytes)) };
}

export function callOf(record: CallRecord): Call {
  const call = viewOf(record.wire, record.params) as Call;
  call.matched = record.matched;
  call.mock = record.mockName;
  if (record.response) call.response = responseOf(record.response);
  if (record.error !== undefined) call.error = record.error;
  return Object.defineProperty(call, CALL, { value: true });
}
