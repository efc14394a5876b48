import { builtin } from '../../base/user-files.ts';
import { copyBytes } from '../../request/bytes.ts';
import type { HeaderList } from '../../request/headers.ts';
import { toBinary } from '../binary.ts';

// SDKs verify a body against its checksum, so a body that is stored changed needs new ones.

export const CHECKSUM_HEADER: RegExp = /checksum|crc32|md5|digest|hash|sha-?(1|256|512)|^etag$/i;

export const VERIFIED_CHECKSUM: RegExp =
  /^(x-amz-(crc32|checksum-(crc|sha).*)|x-goog-hash|content-md5|(content-|repr-)?digest)$/i;

type Digest = (bytes: Uint8Array) => Uint8Array;

function hash(algorithm: string): Digest {
  return (bytes) => builtin('node:crypto').createHash(algorithm).update(bytes).digest();
}

/** A reflected CRC that starts and ends with all bits set. The register is two 32-bit halves, since BigInt is slow. */
function crc(size: 4 | 8, polynomialHigh: number, polynomialLow: number): Digest {
  return (bytes) => {
    const ones = size === 8 ? -1 : 0;
    let [high, low] = [ones, -1];
    for (const byte of bytes) {
      low ^= byte;
      for (let bit = 0; bit < 8; bit++) {
        const carry = -(low & 1);
        low = ((low >>> 1) | (high << 31)) ^ (polynomialLow & carry);
        high = (high >>> 1) ^ (polynomialHigh & carry);
      }
    }
    const view = new DataView(new ArrayBuffer(8));
    view.setInt32(0, high ^ ones);
    view.setInt32(4, ~low);
    return new Uint8Array(view.buffer, 8 - size);
  };
}

const HASHES = ['md5', 'sha1', 'sha256', 'sha512'].map(hash);
/** Each is tried only where the header names it. */
const CRCS: readonly (readonly [RegExp, Digest])[] = [
  [/crc32(?!c)/i, crc(4, 0, 0xedb88320)],
  [/crc32c/i, crc(4, 0, 0x82f63b78)],
  [/crc64nvme/i, crc(8, 0x9a6c9329, 0xac4bc9b5)],
];

const toHex = (digest: Uint8Array): string => Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');

/** In hex, in base64, and as the decimal number of DynamoDB's `x-amz-crc32`. */
function spellingsOf(digest: Uint8Array): string[] {
  const hex = toHex(digest);
  return [hex, hex.toUpperCase(), btoa(toBinary(digest)), ...(digest.length === 4 ? [String(BigInt(`0x${hex}`))] : [])];
}

/** Replaces each checksum of the body as it was sent by that of the body as it is stored. */
export function withChecksums(headers: HeaderList, sent: Uint8Array, stored: Uint8Array): HeaderList {
  return headers.map(([name, given]) => {
    if (!CHECKSUM_HEADER.test(name)) return [name, given];
    const named = CRCS.filter(([label]) => label.test(`${name} ${given}`)).map(([, digest]) => digest);
    let value = given;
    for (const digest of [...HASHES, ...named]) {
      const spellings = spellingsOf(digest(sent));
      const at = spellings.findIndex((spelling) => value.includes(spelling));
      if (at >= 0) value = value.replace(spellings[at] as string, spellingsOf(digest(stored))[at] as string);
    }
    return [name, value];
  });
}

/** Does the same for a body that has checksums of its own strings, as SQS has in `MD5OfBody`. */
export function withInnerChecksums(body: string, changes: readonly (readonly [string, string])[]): string {
  if (!changes.length || !/md5|sha-?(1|256)|checksum/i.test(body)) return body;
  const replacements = new Map(
    changes.flatMap((pair) =>
      HASHES.map((digest) => pair.map((text) => toHex(digest(copyBytes(text)))) as [string, string]),
    ),
  );
  return body.replace(/\b[\da-f]{32,128}\b/g, (found) => replacements.get(found) ?? found);
}
