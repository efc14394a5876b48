// Runs are-the-types-wrong on every entry point, which it cannot list itself where `exports` has a wildcard.
import { execSync } from 'node:child_process';
import { PUBLIC_PATHS } from './entries.mjs';

const entries = PUBLIC_PATHS.map((path) => (path === 'index' ? '.' : path));
execSync(`attw --pack --quiet --entrypoints ${entries.join(' ')}`, { stdio: 'inherit' });
