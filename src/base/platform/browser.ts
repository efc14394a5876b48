import { Decompress } from 'fflate';
import statuses from 'statuses/codes.json' with { type: 'json' };
import * as equality from '../libraries/equality.ts';
import * as formatting from '../libraries/formatting.ts';
import * as multipart from '../libraries/multipart.ts';
import type { Coding, Libraries, Platform } from './types.ts';

const libraries = { equality, formatting, multipart } as Libraries;
const { setTimeout, clearTimeout } = globalThis;
const SLICE = 4096;

// A browser has no AsyncLocalStorage, so a context lasts only for the synchronous part of a call.
let context: unknown;

function inflate(bytes: Uint8Array, coding: Coding, limit: number): Uint8Array | undefined {
  if (coding === 'br') throw new Error('a browser cannot decompress br (Brotli); run this test in Node');
  const parts: Uint8Array[] = [];
  let size = 0;
  const inflater = new Decompress((part) => {
    parts.push(part);
    size += part.length;
  });
  for (let at = 0; at < bytes.length && size <= limit; at += SLICE) {
    inflater.push(bytes.subarray(at, at + SLICE), at + SLICE >= bytes.length);
  }
  if (size > limit) return undefined;
  const result = new Uint8Array(size);
  for (const part of parts.reverse()) {
    size -= part.length;
    result.set(part, size);
  }
  return result;
}

export const platform: Platform = {
  isBrowser: true,
  host: globalThis,
  home: import.meta.url.replace(/[^/]*$/, ''),
  web: globalThis,
  fetchTakesZstd: false,
  cwd: () => location.origin,
  load: (name) => libraries[name],
  loadFeature(name) {
    throw new Error(`The browser build must import the feature "${name}".`);
  },
  requireOptional: () => undefined,
  context: () => context,
  runInContext(value, run) {
    const outer = context;
    context = value;
    try {
      return run();
    } finally {
      context = outer;
    }
  },
  realTimer(run, milliseconds) {
    const timer = setTimeout(run, milliseconds);
    return () => clearTimeout(timer);
  },
  nextLoopTick: () => new Promise((resolve) => setTimeout(resolve)),
  nextTask: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(null);
    }),
  byteLength: (text) => new TextEncoder().encode(text).length,
  statusText: (status) => (statuses as Record<number, string>)[status] ?? '',
  inflate,
  inflateStream: (stream, coding) =>
    stream.pipeThrough(new DecompressionStream(coding as CompressionFormat) as TransformStream<Uint8Array, Uint8Array>),
};
