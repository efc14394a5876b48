import { platform } from '#platform';
import { builtin } from '../../base/platform/host.ts';

/** Yarn's Plug'n'Play runtime. Node cannot read a package inside a zip file before it has run. */
const YARN_RUNTIME = /(?:^|\s)(?:--require|-r)[ =]+(?:"[^"]*\.pnp\.c?js"|\S*\.pnp\.c?js)(?=\s|$)/;

/** Inside double quotes, a backslash escapes the next character (ParseNodeOptionsEnvVar in src/node_options.cc). */
function quoted(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&')}"`;
}

function preloadPath(): string {
  return quoted(builtin('node:path').join(platform.home, 'preload.cjs'));
}

export function hasPreload(options = ''): boolean {
  return options.includes(preloadPath().slice(1, -1));
}

/** The value of NODE_OPTIONS with our preload. It comes first, because the user's own preloads may make requests. */
export function withPreload(options = ''): string {
  const preload = `--require ${preloadPath()}`;
  const yarn = YARN_RUNTIME.exec(options)?.[0] ?? '';
  const rest = options.replace(yarn, '').replace(preload, '');
  return [yarn.trim(), preload, rest.trim()].filter(Boolean).join(' ');
}
