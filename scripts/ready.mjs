// Installs the development dependencies if they are missing or older than the lock file, and builds the package.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') - 1000)
  execSync('npm ci --ignore-scripts', { stdio: 'inherit' });
execSync('node scripts/build.mjs', { stdio: 'inherit' });
