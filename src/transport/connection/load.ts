import { lazyFeature } from '../../base/platform/feature.ts';
import { Exchange } from '../../engine/exchange.ts';
import type { Scope } from '../../engine/scope.ts';
import type { OpenPort } from '../types.ts';

export const loadServer: () => typeof import('./serving/index.ts') = lazyFeature('connection', 'file');

/** `keepOriginal` keeps Node's request object with each call, for drop-ins that hand it to user code. */
export function openPort(
  scopeOf: () => Scope,
  port: number,
  { keepOriginal }: { keepOriginal?: boolean } = {},
): Promise<OpenPort> {
  return loadServer().listen(() => new Exchange(scopeOf()), port, keepOriginal);
}
