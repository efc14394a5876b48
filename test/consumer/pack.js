import { existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../../scripts/stage.mjs';
import { succeed, write } from './cases.js';

/** Other versions of Node come from npm, and are kept between runs. */
export function nodeOf(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const name = `node-${process.platform === 'darwin' ? 'bin-darwin' : process.platform}-${process.arch}`;
  const folder = join(ROOT, `.cache/node-${major}`);
  const binary = join(folder, 'node_modules', name, 'bin/node');
  if (!existsSync(binary)) {
    write(folder, { 'package.json': { private: true } });
    succeed(folder, ['npm', 'install', '--ignore-scripts', `${name}@${major}`]);
  }
  return binary;
}

export default function setup({ provide }) {
  const workspace = realpathSync(mkdtempSync(join(tmpdir(), 'nearmiss-')));
  succeed(ROOT, ['npm', 'pack', '--pack-destination', workspace]);
  provide('workspace', workspace);
  provide('tarball', join(workspace, readdirSync(workspace)[0]));
  provide('nodes', Object.fromEntries([20, 22, 24].map((major) => [major, nodeOf(major)])));
  return () => rmSync(workspace, { recursive: true, force: true });
}
