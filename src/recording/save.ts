import { UsageError } from '../base/errors.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Names } from './facts.ts';
import type { HarFile } from './files.ts';
import { FORMAT, type HarEntry } from './har.ts';
import { requestOf } from './read-entry.ts';
import { Secrets } from './secrets.ts';
import { writeEntry } from './write-entry.ts';

export interface Take {
  readonly file: HarFile;
  readonly names: Names;
  readonly mask: readonly string[];
  /** The calls that went to the network, for each test that made any. */
  readonly calls: readonly (readonly CallRecord[])[];
  /** Whether what the file holds by now stays. */
  keepsFile(): boolean;
  /** If not, another test may have put the same requests into it. */
  hasReadFile(): boolean;
  afterWrite(): void;
}

function grouped(entries: readonly HarEntry[], names: Names): Map<string, HarEntry[]> {
  const groups = new Map<string, HarEntry[]>();
  for (const entry of entries) {
    const wire = requestOf(entry);
    const key = wire ? names.keyOf(names.factsOf(wire)) : '';
    if (!groups.get(key)?.push(entry)) groups.set(key, [entry]);
  }
  return groups;
}

function entriesOf({ calls, names, mask }: Take): HarEntry[][] {
  const secrets = new Secrets(names);
  const writeAll = (): HarEntry[][] => calls.map((list) => list.map((call) => writeEntry(call, secrets)));
  // A secret may be seen under its name only after it has appeared without one.
  writeAll();
  secrets.seek(mask);
  return writeAll();
}

/** Each test replays equal requests from the first on, so the longest series of them serves all. */
function merged(
  stored: readonly HarEntry[],
  fresh: readonly HarEntry[][],
  names: Names,
  mayRepeat: boolean,
): HarEntry[] {
  const groups = new Map<string, HarEntry[]>();
  for (const list of fresh)
    for (const [key, series] of grouped(list, names))
      if (series.length > (groups.get(key)?.length ?? 0)) groups.set(key, series);
  for (const [key, series] of grouped(stored, names)) {
    const own = groups.get(key) ?? [];
    groups.set(key, [...series, ...own.slice(mayRepeat ? series.length : 0)]);
  }
  // By request, since parallel requests begin and end in another order on each run.
  return [...groups.keys()].sort().flatMap((key) => groups.get(key) as HarEntry[]);
}

export async function save(take: Take): Promise<void> {
  const { file, names } = take;
  const fresh = entriesOf(take);
  const write = (): void => {
    const old = file.version() && take.keepsFile() ? file.read() : undefined;
    const log = { version: '1.2', creator: { name: 'nearmiss', version: String(FORMAT) }, ...old?.log };
    file.write({ ...old, log: { ...log, entries: merged(old?.log.entries ?? [], fresh, names, !take.hasReadFile()) } });
    take.afterWrite();
  };
  try {
    await file.locked(write);
  } catch (cause) {
    if (cause instanceof UsageError) throw cause;
    throw new UsageError(
      `The recording ${file.name} could not be written, and is as it was: ${(cause as Error).message}`,
      { cause },
    );
  }
}
