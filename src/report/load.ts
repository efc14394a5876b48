import { platform } from '#platform';

export function loadReport(): typeof import('./index.ts') {
  return platform.loadFeature('report');
}
