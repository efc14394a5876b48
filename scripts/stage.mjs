import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..');

/**
 * A project folder in which the built package is installed as users get it. It lies within the checkout, so that
 * runners and clients resolve from the checkout's own node_modules, with no download.
 */
export function stage(name, template) {
  const folder = join(ROOT, '.cache', name);
  rmSync(folder, { recursive: true, force: true });
  if (template) cpSync(join(ROOT, template), folder, { recursive: true });
  for (const entry of ['dist', 'package.json'])
    cpSync(join(ROOT, entry), join(folder, 'node_modules/nearmiss', entry), { recursive: true });
  return folder;
}
