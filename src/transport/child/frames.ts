import { Buffer } from 'node:buffer';
import type { Content } from '../../request/bytes.ts';

// A frame is two 32-bit lengths, a message as JSON, and bytes. Node's own serialisation would be slower, and an older
// Node cannot read that of a newer one.

const PREFIX = 8;

export function encodeFrame(message: object, content?: Content): Buffer {
  const json = JSON.stringify(message);
  const [jsonSize, size] = [Buffer.byteLength(json), content ? Buffer.byteLength(content) : 0];
  const frame = Buffer.allocUnsafe(PREFIX + jsonSize + size);
  frame.writeUInt32BE(jsonSize, 0);
  frame.writeUInt32BE(size, 4);
  frame.write(json, PREFIX);
  if (typeof content === 'string') frame.write(content, PREFIX + jsonSize);
  else if (content) frame.set(content, PREFIX + jsonSize);
  return frame;
}

/** Splits the bytes of a connection into frames. */
export class FrameReader<Message> {
  /** How many bytes are waiting. */
  size = 0;
  private chunks: Buffer[] = [];
  private needed = PREFIX;

  add(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
  }

  /** Undefined until a whole frame has come. The bytes share their memory with other frames. */
  next(): [message: Message, bytes: Buffer] | undefined {
    if (this.size < this.needed) return undefined;
    const all = this.chunks.length > 1 ? Buffer.concat(this.chunks) : (this.chunks[0] as Buffer);
    const jsonEnd = PREFIX + all.readUInt32BE(0);
    const end = jsonEnd + all.readUInt32BE(4);
    if (all.length < end) {
      [this.chunks, this.needed] = [[all], end];
      return undefined;
    }
    this.size -= end;
    this.needed = PREFIX;
    this.chunks = this.size ? [all.subarray(end)] : [];
    return [JSON.parse(all.toString('utf8', PREFIX, jsonEnd)), all.subarray(jsonEnd, end)];
  }
}
