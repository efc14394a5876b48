import type { ReadableStream as NodeReadableStream } from 'node:stream/web';
import { builtin, contextStorage, existingStorage, home, host, libraryFile, requireInHost } from './host.ts';
import type { Coding, Libraries, Platform } from './types.ts';

declare const jest: { requireActual(name: string): unknown } | undefined;

const { setTimeout, clearTimeout, setImmediate } = builtin('node:timers');
const { Buffer } = builtin('node:buffer');
const { URL, URLSearchParams } = builtin('node:url');
const util = builtin('node:util');
let statusTexts: Record<number, string | undefined> | undefined;
const loaded: Partial<Libraries> = {};

/** The XHR library works on the test's own DOM, so it is evaluated in the test's realm. */
function evaluateHere<Library>(name: string): Library {
  const module = { exports: {} };
  const source = builtin('node:fs').readFileSync(libraryFile(name), 'utf8');
  // Jest's fake timers hold the global queueMicrotask, and with it every request.
  const queueMicrotask = (run: () => void): void => void Promise.resolve().then(run);
  const evaluate = new Function('module', 'exports', 'require', 'queueMicrotask', source);
  evaluate(module, module.exports, builtin, queueMicrotask);
  return module.exports as Library;
}

function inflate(bytes: Uint8Array, coding: Coding, limit: number): Uint8Array | undefined {
  const zlib = builtin('node:zlib');
  // Some clients send "deflate" without the zlib header, whose low four bits are 8.
  const deflate = ((bytes[0] ?? 0) & 15) === 8 ? zlib.inflateSync : zlib.inflateRawSync;
  const undo = { gzip: zlib.gunzipSync, deflate, br: zlib.brotliDecompressSync }[coding];
  try {
    return undo(bytes, { maxOutputLength: Math.min(limit, builtin('node:buffer').constants.MAX_LENGTH) });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
    throw error;
  }
}

function inflateStream(stream: ReadableStream<Uint8Array>, coding: Coding): ReadableStream<Uint8Array> {
  const zlib = builtin('node:zlib');
  const { Readable, pipeline } = builtin('node:stream');
  const inflater = { gzip: zlib.createGunzip, deflate: zlib.createInflate, br: zlib.createBrotliDecompress }[coding]();
  // The pipeline destroys the inflater with any error, so the reader gets it.
  pipeline(Readable.fromWeb(stream as NodeReadableStream), inflater, () => {});
  return (builtin('node:stream/web').ReadableStream as typeof NodeReadableStream).from(
    inflater,
  ) as ReadableStream<Uint8Array>;
}

export const platform: Platform = {
  isBrowser: false,
  host,
  home,
  web: {
    URL,
    URLSearchParams,
    TextDecoder: util.TextDecoder,
    TextEncoder: util.TextEncoder,
    get ReadableStream() {
      return builtin('node:stream/web').ReadableStream;
    },
    get AbortController() {
      return util.transferableAbortController().constructor;
    },
  } as unknown as Platform['web'],
  cwd: () => host.process.cwd(),
  load<Name extends keyof Libraries>(name: Name): Libraries[Name] {
    loaded[name] ??= name === 'xhr' ? evaluateHere<Libraries[Name]>(name) : requireInHost<Libraries[Name]>(name);
    return loaded[name] as Libraries[Name];
  },
  requireOptional(name) {
    try {
      // Under Jest the test's own copy is wanted, and not the mock that may stand for it.
      return typeof jest === 'undefined'
        ? builtin('node:module').createRequire(libraryFile(name))(name)
        : jest.requireActual(name);
    } catch {
      return undefined;
    }
  },
  context: () => existingStorage()?.getStore(),
  runInContext: (value, run) => contextStorage().run(value, run),
  realTimer(run, milliseconds) {
    const timer = setTimeout(run, milliseconds);
    return () => clearTimeout(timer);
  },
  nextTurn: () => new Promise((resolve) => setImmediate(resolve)),
  byteLength: (text) => Buffer.byteLength(text),
  statusText(status) {
    statusTexts ??= builtin('node:http').STATUS_CODES;
    return statusTexts[status] ?? '';
  },
  inflate,
  inflateStream,
};
