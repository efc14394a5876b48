import { execSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './stage.mjs';

/** The path of a Node binary. Other versions than the running one come from npm, and are kept between runs. */
export function nodeOf(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const isAppleSilicon = process.platform === 'darwin' && process.arch === 'arm64';
  const name = `node-${isAppleSilicon ? 'bin-' : ''}${process.platform}-${process.arch}`;
  const cwd = join(ROOT, `.cache/node-${major}`);
  const binary = join(cwd, 'node_modules', name, 'bin/node');
  if (!existsSync(binary)) {
    mkdirSync(cwd, { recursive: true });
    writeFileSync(join(cwd, 'package.json'), '{}');
    execSync(`npm install --ignore-scripts --prefix . ${name}@${major}`, { cwd });
  }
  return binary;
}
