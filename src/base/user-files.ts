import { platform } from '#platform';

/** Asked for late, since a browser may have this code and no files. */
export const builtin: NodeJS.Process['getBuiltinModule'] = (name: string) =>
  platform.host.process.getBuiltinModule(name) as never;

/** The file that a test names by a path or a file URL. Undefined for any other URL. */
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
