import { platform } from '#platform';
import { builtin, requireInHost } from '../base/platform/host.ts';

type Feature = typeof import('../recording/index.ts');

let feature: Feature | undefined;

export function loadRecording(): Feature {
  feature ??= requireInHost<(lent: typeof platform) => Feature>('recording')(platform);
  return feature;
}

/** Asked after every test file, so it loads nothing. */
export function hasRecordings(testFile: string): boolean {
  return builtin('node:fs').existsSync(testFile.replace(/[^/\\]*$/, '__recordings__/$&'));
}
