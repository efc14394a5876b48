import { platform } from '#platform';
import { builtin, requireInHost } from '../base/platform/host.ts';

type Recordings = typeof import('../recording/index.ts');
type Contracts = typeof import('../contract/node.ts');

let recordings: Recordings | undefined;

export function loadRecording(): Recordings {
  recordings ??= requireInHost<(lent: typeof platform) => Recordings>('recording')(platform);
  return recordings;
}

/** Kept with the module, which Node keeps for the worker, so that its test files share the parsed documents. */
export function loadContract(): Contracts {
  const create = requireInHost<((lent: typeof platform) => Contracts) & { made?: Contracts }>('contract');
  create.made ??= create(platform);
  return create.made;
}

/** Asked after every test file, so it loads nothing. */
export function hasRecordings(testFile: string): boolean {
  return builtin('node:fs').existsSync(testFile.replace(/[^/\\]*$/, '__recordings__/$&'));
}
