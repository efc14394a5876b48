/** Libraries that are slow to load. In Node, each is loaded when it is first used. */
export interface Libraries {
  /** In Node only. */
  credentials: typeof import('../libraries/credentials.ts');
  equality: typeof import('../libraries/equality.ts');
  formatting: typeof import('../libraries/formatting.ts');
  multipart: typeof import('../libraries/multipart.ts');
  /** In Node only. */
  ws: typeof import('../libraries/ws.ts');
}

export type Coding = 'gzip' | 'deflate' | 'br' | 'zstd';

type WebName = 'URL' | 'URLSearchParams' | 'TextDecoder' | 'TextEncoder' | 'ReadableStream' | 'AbortController';

/** What differs between Node and a browser. The build picks one through the `#platform` import. */
export interface Platform {
  readonly isBrowser: boolean;
  /** The global object outside any test sandbox. */
  readonly host: typeof globalThis;
  /** The platform's own classes, even if a DOM emulator has replaced the globals. */
  readonly web: { readonly [Name in WebName]: (typeof globalThis)[Name] };
  /** The folder of our own files, to tell our stack frames from the user's. */
  readonly home: string;
  /** The major version of the undici behind Node's fetch. */
  readonly undiciVersion?: number;
  readonly fetchTakesZstd: boolean;
  cwd(): string;
  load<Name extends keyof Libraries>(name: Name): Libraries[Name];
  /** In Node only. Loads a feature that other features use too, so that all of them share one instance. */
  loadFeature<Feature>(name: 'schema' | 'report'): Feature;
  /** A CommonJS package of the user's project; undefined if there is none. */
  requireOptional(name: string): unknown;
  /** The value that `runInContext` set for the current chain of async calls. */
  context(): unknown;
  runInContext<T>(value: unknown, run: () => T): T;
  /** A timer that fake timers do not affect. Returns a function that cancels it. */
  realTimer(run: () => void, milliseconds: number): () => void;
  /** Resolves in the next iteration of the real event loop, so pending I/O can run first. */
  nextLoopTick(): Promise<void>;
  /** Resolves as soon as possible after all pending promise callbacks have run. */
  nextTask(): Promise<void>;
  byteLength(text: string): number;
  statusText(status: number): string;
  /**
   * Decompresses bytes. Returns undefined if the result would be larger than `limit`, and throws if the data is
   * corrupt.
   */
  inflate(bytes: Uint8Array, coding: Coding, limit: number): Uint8Array | undefined;
  inflateStream(stream: ReadableStream<Uint8Array>, coding: Coding): ReadableStream<Uint8Array>;
}
