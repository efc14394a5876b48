import { join } from 'node:path';
import { platform } from '#platform';

/** Yarn's Plug'n'Play runtime. Node cannot read a package inside a zip file before it has run. */
const YARN_RUNTIME = /(?:^|\s)(?:--require|-r)[ =]+(?:"[^"]*\.pnp\.c?js"|\S*\.pnp\.c?js)(?=\s|$)/;

/** Inside double quotes, a backslash escapes the next character (ParseNodeOptionsEnvVar in src/node_options.cc). */
function quoted(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&')}"`;
}

/** The value of NODE_OPTIONS with our preload. It comes first, because the user's own preloads may make requests. */
export function withPreload(options = ''): string {
  const preload = `--require ${quoted(join(platform.home, 'preload.cjs'))}`;
  const yarn = YARN_RUNTIME.exec(options)?.[0] ?? '';
  const rest = options.replace(yarn, '').replace(preload, '');
  return [yarn.trim(), preload, rest.trim()].filter(Boolean).join(' ');
}
