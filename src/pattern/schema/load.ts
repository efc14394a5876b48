import { platform } from '#platform';

export function loadSchemas(): typeof import('./index.ts') {
  return platform.loadFeature('schema');
}
