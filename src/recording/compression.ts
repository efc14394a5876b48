import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import type { Coding } from '../base/platform/types.ts';
import { builtin } from '../base/user-files.ts';
import type { Plan } from '../reply/plan.ts';
import { type Content, copyBytes, sameBytes } from '../request/bytes.ts';
import { type HeaderList, headerValue } from '../request/headers.ts';
import { codingsOf } from '../request/wire.ts';
import { fromBase64 } from './binary.ts';
import { type HarEntry, RECORD_AGAIN } from './har.ts';
import { withChecksums } from './masking/checksums.ts';

// A body is stored decompressed, so that it can be masked and reviewed. Some clients decompress it themselves, so it
// is compressed again on replay.

/** A stream that was left unfinished is undone as far as it goes. Undefined if the bytes are not in these codings. */
export function decompressed(bytes: Uint8Array, codings: readonly Coding[]): Uint8Array | undefined {
  const zlib = builtin('node:zlib');
  const { Z_SYNC_FLUSH, BROTLI_OPERATION_FLUSH } = zlib.constants;
  const undo = (data: Uint8Array, coding: Coding): Uint8Array => {
    if (coding === 'br') return zlib.brotliDecompressSync(data, { finishFlush: BROTLI_OPERATION_FLUSH });
    if (coding === 'zstd') return Reflect.get(zlib, 'zstdDecompressSync')(data);
    const isRaw = coding === 'deflate' && ((data[0] ?? 0) & 15) !== 8;
    return (isRaw ? zlib.inflateRawSync : zlib.unzipSync)(data, { finishFlush: Z_SYNC_FLUSH });
  };
  try {
    return bytes.length ? codings.reduce(undo, bytes) : bytes;
  } catch {
    return undefined;
  }
}

export function compressed(bytes: Uint8Array, codings: readonly Coding[]): Uint8Array {
  const zlib = builtin('node:zlib');
  const apply = (data: Uint8Array, coding: Coding): Uint8Array => {
    // Brotli's default quality takes seconds for a few megabytes.
    if (coding === 'br') return zlib.brotliCompressSync(data, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 } });
    if (coding === 'zstd') return Reflect.get(zlib, 'zstdCompressSync')(data);
    return coding === 'gzip' ? zlib.gzipSync(data) : zlib.deflateSync(data);
  };
  return codings.reduceRight(apply, bytes);
}

/** Whether a request with these headers asks for the codings (RFC 9110, 12.5.3). */
export function asksFor(codings: readonly Coding[], headers: HeaderList): boolean {
  const accepted = headerValue(headers, 'accept-encoding')?.toLowerCase() ?? '';
  return codings.every((coding) => accepted.includes(coding) || accepted.includes('*'));
}

/** The reply of an entry whose response had a `content-encoding`. */
export class EncodedReply {
  private readonly plain: Plan;
  private readonly header: string;
  /** Undefined for a coding that is not known. Such a body is stored as it was sent. */
  private readonly codings: readonly Coding[] | undefined;
  private readonly kept: string | undefined;
  private readonly place: string;
  private encoded: Plan | undefined;

  private constructor(plain: Plan, header: string, kept: string | undefined, place: string) {
    this.plain = plain;
    this.header = header;
    this.codings = codingsOf([['content-encoding', header]], true);
    this.kept = kept;
    this.place = place;
  }

  /** Undefined where the plain reply is the only one: for another tool's entry, and in a browser, which always decompresses. */
  static of({ _nearmiss: isOurs, response }: HarEntry, plain: Plan, place: string): EncodedReply | undefined {
    const values = response.headers?.flatMap(({ name, value = [] }) => (name === 'content-encoding' ? value : []));
    return isOurs && values?.length && plain.body && !platform.isBrowser
      ? new EncodedReply(plain, values.join(', '), response.content?._compressed, place)
      : undefined;
  }

  private bytesFor(body: Uint8Array): Uint8Array {
    const { kept, codings = [] } = this;
    if (kept === undefined) return compressed(body, codings);
    const bytes = fromBase64(String(kept));
    const content = bytes && decompressed(bytes, codings);
    if (bytes && content && sameBytes(content, body)) return bytes;
    throw new UsageError(
      `The body of ${this.place} differs from its copy in "_compressed", so one of them was edited. ${RECORD_AGAIN}`,
    );
  }

  private encode(): Plan {
    const body = copyBytes(this.plain.body as Content);
    const bytes = this.bytesFor(body);
    const headers = withChecksums(this.plain.headers, body, bytes).map(
      ([name, value]) => [name, name === 'content-length' ? String(bytes.length) : value] as const,
    );
    return { ...this.plain, headers: [...headers, ['content-encoding', this.header]], body: bytes };
  }

  /** What the server compressed only on request is compressed only on request. */
  planFor(headers: HeaderList): Plan {
    const { codings, kept } = this;
    if (codings && kept === undefined && !asksFor(codings, headers)) return this.plain;
    this.encoded ??= this.encode();
    return this.encoded;
  }
}
