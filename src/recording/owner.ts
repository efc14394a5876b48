import { shownPath } from '../base/user-files.ts';
import type { TestLocation } from '../engine/source.ts';

// In a file that tests share, each entry lists the tests that recorded it, as `test/login.test.js > group > title`.

/** The owner of an entry that lists no tests. Every test may use such an entry. */
export const NO_TEST = '';

function nameIn(file: string, { test }: TestLocation): string {
  const name = [file, ...(test?.titles ?? [])].join(' > ');
  return test?.duplicateIndex ? `${name} (${test.duplicateIndex + 1})` : name;
}

/** The name under which a recording lists a test. The end of the path is enough, since the working folder may have been another. */
export function findOwner(location: TestLocation, names: { has(name: string): boolean }): string | undefined {
  const steps = location.file.split(/[/\\]/);
  return steps.map((_, at) => nameIn(steps.slice(at).join('/'), location)).find((name) => names.has(name));
}

export function newOwner(location: TestLocation): string {
  const path = shownPath(location.file);
  // A path outside the working folder is absolute, and would tell about the machine.
  return nameIn(path.replace(/^(\/|\w:).*\//, ''), location);
}
