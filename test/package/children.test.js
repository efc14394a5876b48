import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { inject } from 'vitest';
import { expectCases, succeed, write, writeCases } from '../lifecycle/cases.js';
import next from './frameworks/next/package.json' with { type: 'json' };
import { createProject } from './project.js';

// The origins are on loopback, so that a broken build reaches no other host.
const CLI = `const response = await fetch('https://127.0.0.9:4010/me').catch(() => undefined);
console.log(response ? (await response.json()).name : 'offline');`;

const PAGE = `export const dynamic = 'force-dynamic';
export default async function Page() {
  const products = await (await fetch('https://127.0.0.9:4010/products')).json();
  return <h1>{products.join(', ')}</h1>;
}`;

const CASES = ['children', 'late-child'];
let project;

beforeAll(() => {
  const folder = join(inject('workspace'), 'children');
  const lockFile = 'package-lock.json';
  cpSync(join(import.meta.dirname, 'frameworks/next', lockFile), join(folder, lockFile));
  const pinned = ['next', 'react', 'react-dom', 'jest'].map((name) => `${name}@${next.devDependencies[name]}`);
  project = createProject('children', {
    node: 24,
    type: 'module',
    packages: [...pinned, 'vitest@4', 'execa@9', 'tsx@4'],
  });
  project.options.env = { NEXT_TELEMETRY_DISABLED: '1' };
  write(project.folder, {
    'cli.mjs': CLI,
    'cli.mts': `${CLI}\nexport type Name = string;`,
    'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>;',
    'app/live/page.jsx': PAGE,
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'jest.config.json': { setupFiles: ['nearmiss/jest'], transform: {}, roots: ['cases'] },
  });
  succeed(project.folder, ['next', 'build'], project.options);
});

test.each([
  ['vitest', ['vitest', 'run', '--reporter=json'], {}],
  ['jest', ['jest', '--json'], { NODE_OPTIONS: '--experimental-vm-modules' }],
])('a CLI and a built Next app, under %s', (runner, command, env) => {
  const { folder, options } = project;
  writeCases(folder, CASES, { runner });
  expectCases(folder, CASES, command, { ...options, env: { ...options.env, ...env } });
});
