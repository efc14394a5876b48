import { VerificationError } from '../base/errors.ts';
import { isRecord } from '../base/validation.ts';
import { requestLine } from '../report/call-line.ts';
import { type Content, copyBytes, sameBytes, utf8 } from '../request/bytes.ts';
import { headerValue } from '../request/headers.ts';
import { tryJson } from '../request/json.ts';
import type { WireRequest } from '../request/wire.ts';
import { readableText } from './binary.ts';
import type { Entry } from './entry.ts';
import type { HarEntry } from './har.ts';
import type { HarIndex } from './har-index.ts';
import { withPlainMasks } from './masks.ts';
import { boundaryOf } from './multipart.ts';
import { Player } from './player.ts';
import type { Received } from './write-entry.ts';

// Masking and matching use heuristics. So before a file is written, its traffic is replayed against it in memory.

/** A request as the client will send it on replay, and what it must get. */
export interface Expectation {
  readonly request: WireRequest;
  readonly entry: HarEntry;
  /** What the server sent, if the entry is new. */
  readonly received: Received | undefined;
}

const UNMASK = 'If the value is not a secret, list its name in the option "unmask". Otherwise mock this request.';
const SEPARATE =
  'If tests or servers share the file, give each its own file. Otherwise run the test with NEARMISS_RECORD=all, or mock this request.';

/** Formats with a checksum inside: ZIP, PNG and AWS's event streams. */
const HAS_INNER_CHECKSUM = /^(PK|.PNG)|amazon\.eventstream/;

function hasSameShape(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || a === null) return typeof a === typeof b || (typeof a === 'bigint' && b === 0);
  if (Array.isArray(a) ? !Array.isArray(b) : !isRecord(b)) return false;
  const [ours, theirs] = [Object.values(a), Object.values(b as object)];
  if (ours.length !== theirs.length) return false;
  // A masked key may take another place among the keys.
  return Object.entries(a).every(
    ([key, value]) => !(key in (b as object)) || hasSameShape(value, Reflect.get(b as object, key)),
  );
}

/** What masking has done to a body beyond hiding its secrets. */
function damageTo({ status, headers, body }: Received, entry: Entry): string | undefined {
  const plan = entry.plainReply();
  const replayed = copyBytes(plan.body as Content);
  const type = headerValue(headers, 'content-type') ?? '';
  if (sameBytes(body, replayed) || boundaryOf(type)) return undefined;
  const text = readableText(body, type);
  const isBinary = text === undefined;
  if (isBinary && HAS_INNER_CHECKSUM.test(utf8(body.subarray(0, 4)) + type))
    return 'would invalidate a checksum inside the body';
  const isSameRange = headerValue(headers, 'content-range') === headerValue(plan.headers, 'content-range');
  const needsLength = status === 206 ? isSameRange : isBinary;
  if (needsLength && body.length !== replayed.length) return 'would change the length of a binary body or a byte range';
  const data = text && /^\s*[[{]/.test(text) ? tryJson(text) : undefined;
  const isIntact = data === undefined || hasSameShape(data, tryJson(readableText(replayed, type) ?? ''));
  return isIntact ? undefined : 'would change the structure of its JSON';
}

function problemOf({ entry: expected, received }: Expectation, entry: Entry | undefined): string | undefined {
  if (!entry) return `would match no entry once its secrets are masked. ${UNMASK}`;
  const [got, wanted] = [entry.stored.response, expected.response];
  if (got !== wanted && JSON.stringify(got) !== JSON.stringify(wanted))
    return `would get the reply to another request (status ${got.status}) instead of its own (status ${wanted.status}). ${SEPARATE}`;
  const damage = received && damageTo(received, entry);
  return damage && `would get a damaged reply, because masking a secret ${damage}. ${UNMASK}`;
}

/** Throws unless each request of one test gets the reply that it got while recording. */
export function checkReplay(index: HarIndex, owner: string, expectations: readonly Expectation[]): void {
  const used = new Set<Entry>();
  const player = new Player(index, owner, (entry) => used.has(entry));
  for (const expectation of expectations) {
    const entry = player.choose(expectation.request, false)?.entry;
    const problem = problemOf(expectation, entry);
    const { method, url } = expectation.entry.request;
    if (problem)
      throw new VerificationError(
        `The recording ${index.name} was not saved. On replay, ${requestLine({ method, url: withPlainMasks(url) })} ${problem}`,
      );
    used.add(entry as Entry);
  }
}
