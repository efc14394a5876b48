import { UsageError } from '../../base/errors.ts';
import { isRecord } from '../../base/validation.ts';
import { setOwn } from '../../request/headers.ts';
import type { Issue } from '../difference.ts';
import { isIsoDate } from '../text-values.ts';
import { allIssues, valueAt } from './issues.ts';

// JSON has no Date or BigInt. So a schema that asks for one accepts the form in which it is sent, as `expect.any` does.

/** By the lower-case name of a class. Each returns undefined if `sent` is not the form in which its class is sent. */
const REVIVERS = new Map<string, (sent: unknown) => unknown>([
  ['date', (sent) => (isIsoDate(sent) ? new Date(sent) : undefined)],
  ['bigint', (sent) => (Number.isInteger(sent) ? BigInt(sent as number) : undefined)],
  ['url', (sent) => (typeof sent === 'string' && URL.canParse(sent) ? new URL(sent) : undefined)],
  ['set', (sent) => (Array.isArray(sent) ? new Set(sent) : undefined)],
  ['map', (sent) => (isRecord(sent) ? new Map(Object.entries(sent)) : undefined)],
]);
const IN_REQUESTS = /^(Object|Array|Blob|File|Uint8Array)$/;

/** A copy of `value` with the instances that the issues ask for. Returns `value` itself if there are none to make. */
export function withInstances(value: unknown, issues: readonly Issue[]): unknown {
  const root = { value };
  const copies = new Set<unknown>();
  for (const { path, expectedClass = '' } of allIssues(issues)) {
    const instance = REVIVERS.get(expectedClass.toLowerCase())?.(valueAt(root.value, path));
    if (instance === undefined) continue;
    let [parent, key]: [Record<string, unknown>, string] = [root, 'value'];
    for (const step of path) {
      const child = parent[key] as object;
      const copy = copies.has(child) ? child : Array.isArray(child) ? [...child] : { ...child };
      copies.add(copy);
      setOwn(parent, key, copy);
      [parent, key] = [copy as Record<string, unknown>, step];
    }
    setOwn(parent, key, instance);
  }
  return root.value;
}

/** Throws if a schema asks for a class that no request contains. Otherwise a `.not` would always pass. */
export function refuseOtherClasses(issues: readonly Issue[]): void {
  for (const { expectedClass: name } of issues)
    if (name && !IN_REQUESTS.test(name) && !REVIVERS.has(name.toLowerCase()))
      throw new UsageError(
        `A schema in the pattern expects ${name}, but a request contains only plain data. Describe the data that is sent, or use Uint8Array for bytes.`,
      );
}
