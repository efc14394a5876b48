import { platform } from '#platform';

/** Looks up `process` only when called, because this file is also in the browser bundle. */
export const builtin: NodeJS.Process['getBuiltinModule'] = (name: string) =>
  platform.host.process.getBuiltinModule(name) as never;

/** Resolves a file URL, or a path relative to the test file. Returns undefined for any other URL. */
export function pathFrom(testFile: string | undefined, source: string): string | undefined {
  if (source.startsWith('file:')) return builtin('node:url').fileURLToPath(source);
  const { dirname, resolve } = builtin('node:path');
  return /^[a-z][a-z\d+.-]+:\/\//i.test(source)
    ? undefined
    : resolve(testFile ? dirname(testFile) : platform.cwd(), source);
}

/** A path as messages show it. */
export function shownPath(path: string): string {
  const { relative, sep } = builtin('node:path');
  const shown = relative(platform.cwd(), path);
  return (shown.startsWith('..') ? path : shown).replaceAll(sep, '/');
}
