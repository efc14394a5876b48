import { lazyFeature } from '../base/platform/feature.ts';
import { builtin } from '../base/platform/host.ts';

export const loadRecording: () => typeof import('../recording/index.ts') = lazyFeature('recording', 'file');
export const loadContract: () => typeof import('../contract/node.ts') = lazyFeature('contract', 'worker');
export const loadApi: () => typeof import('./api/index.ts') = lazyFeature('api', 'file');
export const loadSse: () => typeof import('../sse/index.ts') = lazyFeature('sse', 'sandbox');
export const loadWebSocket: () => typeof import('../websocket/index.ts') = lazyFeature('websocket', 'sandbox');

/** Asked after every test file, so it loads nothing. */
export function hasRecordings(testFile: string): boolean {
  return builtin('node:fs').existsSync(testFile.replace(/[^/\\]*$/, '__recordings__/$&'));
}
