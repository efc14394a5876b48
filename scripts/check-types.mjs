// Runs are-the-types-wrong on every entry point, which it cannot list itself where `exports` has a wildcard.
import { execSync } from 'node:child_process';
import { PUBLIC_PATHS } from './entries.mjs';

const entries = PUBLIC_PATHS.map((path) => (path === 'index' ? '.' : path));
const check = (options) => execSync(`attw --pack --quiet ${options}`, { stdio: 'inherit' });

check(`--entrypoints ${entries.filter((entry) => entry !== 'vitest').join(' ')}`);
// Its CommonJS types stand for the ES module, on purpose: see build.mjs.
check('--entrypoints vitest --ignore-rules false-cjs cjs-resolves-to-esm');
