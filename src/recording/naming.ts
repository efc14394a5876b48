import { builtin } from '../base/user-files.ts';
import type { TestName } from '../engine/source.ts';
import { digest, HarFile } from './files.ts';

/** A name that every file system keeps apart from all others. Windows reserves a few. */
const SAFE = /^(?!(con|prn|aux|nul|com\d|lpt\d)\b)[a-z\d][a-z\d ,'()_-]{0,99}$/;

export function folderOf(testFile: string): string {
  const { basename, dirname, join } = builtin('node:path');
  return join(dirname(testFile), '__recordings__', basename(testFile));
}

/** Any other name gets a digest of itself. With no test, it is the recording of the whole file. */
export function fileNameOf(test: TestName | undefined): string {
  if (!test) return '_file.har';
  const { titles, duplicateIndex } = test;
  const name = titles.join(' ');
  if (titles.length === 1 && !duplicateIndex && SAFE.test(name)) return `${name}.har`;
  const readable = name
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^\w-]+/g, ' ')
    .slice(0, 80)
    .trim();
  return `${readable}~${digest(JSON.stringify([titles, duplicateIndex])).slice(0, 10)}.har`;
}

/** The files that were named by a path, which may lie among those of the tests. */
export const named = new Set<string>();

/** The notice of recordings that belong to none of a file's tests. */
export function orphanNotice(testFile: string, tests: readonly TestName[]): string | undefined {
  const folder = folderOf(testFile);
  const owned = new Set([undefined, ...tests].map(fileNameOf));
  const orphans = builtin('node:fs')
    .readdirSync(folder)
    .filter((name) => name.endsWith('.har') && !owned.has(name))
    .map((name) => new HarFile(builtin('node:path').join(folder, name)))
    .filter(({ path }) => !named.has(path));
  const title =
    'nearmiss: these recordings are obsolete, because no test has their name. Delete them, or restore the names of their tests:';
  return orphans.length ? [title, ...orphans.map(({ name }) => `  ${name}`).sort()].join('\n') : undefined;
}
