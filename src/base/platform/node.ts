import { builtin, contextStorage, existingStorage, home, host, libraryFile, requireInHost } from './host.ts';
import { inflate, inflateStream } from './inflate-node.ts';
import { makeFeature } from './make-feature.ts';
import type { Libraries, Platform } from './types.ts';

declare const jest: { requireActual(name: string): unknown } | undefined;

const { setTimeout, clearTimeout, setImmediate } = builtin('node:timers');
const { nextTick } = host.process;
const { Buffer } = builtin('node:buffer');
const { URL, URLSearchParams } = builtin('node:url');
const util = builtin('node:util');
const [undiciVersion = 0, undiciMinor = 0] = (host.process.versions.undici ?? '').split('.').map(Number);
let statusTexts: Record<number, string | undefined> | undefined;
const loaded: Partial<Libraries> = {};
const features: Record<string, unknown> = {};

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
  undiciVersion,
  fetchTakesZstd: undiciVersion > 7 || (undiciVersion === 7 && undiciMinor >= 11),
  cwd: () => host.process.cwd(),
  load<Name extends keyof Libraries>(name: Name): Libraries[Name] {
    loaded[name] ??= requireInHost<Libraries[Name]>(name);
    return loaded[name] as Libraries[Name];
  },
  loadFeature<Feature>(name: string): Feature {
    features[name] ??= makeFeature(name, 'sandbox', platform);
    return features[name] as Feature;
  },
  requireOptional(name) {
    try {
      // Under Jest, load the copy in the test's sandbox, and ignore any `jest.mock` of it.
      return typeof jest === 'undefined'
        ? builtin('node:module').createRequire(libraryFile(name))(name)
        : jest.requireActual(name);
    } catch {
      return undefined;
    }
  },
  context: () => existingStorage()?.getStore(),
  runInContext: (value, run) => (value === existingStorage()?.getStore() ? run() : contextStorage().run(value, run)),
  realTimer(run, milliseconds) {
    const timer = setTimeout(run, milliseconds);
    return () => clearTimeout(timer);
  },
  nextLoopTick: () => new Promise((resolve) => setImmediate(resolve)),
  nextTask: () => Promise.resolve().then(() => new Promise((resolve) => nextTick(resolve))),
  byteLength: (text) => Buffer.byteLength(text),
  statusText(status) {
    statusTexts ??= builtin('node:http').STATUS_CODES;
    return statusTexts[status] ?? '';
  },
  inflate,
  inflateStream,
};
