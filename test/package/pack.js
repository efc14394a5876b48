import { mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { nodeOf } from '../../scripts/node-version.mjs';
import { ROOT } from '../../scripts/stage.mjs';
import { succeed } from '../lifecycle/cases.js';

export default function setup({ provide }) {
  const workspace = realpathSync(mkdtempSync(join(tmpdir(), 'nearmiss-')));
  succeed(ROOT, ['npm', 'pack', '--pack-destination', workspace]);
  provide('workspace', workspace);
  provide('tarball', join(workspace, readdirSync(workspace)[0]));
  provide('nodes', Object.fromEntries([20, 22, 24, 26].map((major) => [major, nodeOf(major)])));
  return () => process.env.KEEP_PROJECTS || rmSync(workspace, { recursive: true, force: true });
}
