import { BodyBuffer } from '../../../request/chunks.ts';
import type { BodyStore } from '../../connection/request-context.ts';

/** A body up to this size is sent without asking for the limit. The test's process checks each body in any case. */
const SMALL_BODY = 2 ** 16;

/** Gathers a request's body, and asks for `maxBodyBytes` only if the body turns out to be large. */
export class RemoteBody implements BodyStore {
  private buffer = new BodyBuffer(SMALL_BODY);
  private askLimit: (() => number) | undefined;

  constructor(askLimit: () => number) {
    this.askLimit = askLimit;
  }

  add(chunk: Uint8Array): boolean {
    const { buffer: small, askLimit } = this;
    if (small.add(chunk)) return true;
    if (!askLimit) return false;
    [this.buffer, this.askLimit] = [new BodyBuffer(askLimit()), undefined];
    return this.buffer.add(small.bytes()) && this.buffer.add(chunk);
  }

  bytes(): Uint8Array {
    return this.buffer.bytes();
  }
}
