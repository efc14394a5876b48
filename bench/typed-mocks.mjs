import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/stage.mjs';

const HEADER = `import type { paths } from '@octokit/openapi-types';
import { server } from 'nearmiss';
export const api = server.api<paths>('https://api.github.com');
`;

/** Whether `content` names a schema that is an object, and not a list or a scalar. */
function isObjectSchema(types, content) {
  const name = /\["([\w-]+)"\];$/.exec(content)?.[1];
  const definition = new RegExp(`^( {4}| {8})"?${name}"?: \\{$[\\s\\S]*?^\\1\\}(.*)`, 'm');
  return definition.exec(types)?.[2] === ';';
}

/** The first `count` GET operations of GitHub that have a 200, each with a reply function. */
function mocksOf(count) {
  const types = readFileSync(join(ROOT, 'node_modules/@octokit/openapi-types/types.d.ts'), 'utf8');
  const mocks = [];
  for (const [, path, id] of types.matchAll(
    /^ +"(\/[^"]*)": \{$(?:(?!^ +"\/)[\s\S])*?^ +get: operations\["([^"]+)"\]/gm,
  )) {
    if (mocks.length === count) break;
    const start = types.indexOf(`"${id}": {`);
    const [, content] =
      /^ +200: \{[\s\S]*?content(.*\n.*)/m.exec(types.slice(start, start + 2e4).split(/\n {2,4}"/)[0]) ?? [];
    if (!/application\/json": (components|\{)/.test(content)) continue;
    const body = content.endsWith('[];') ? '[{}]' : isObjectSchema(types, content) ? '{}' : undefined;
    if (body) mocks.push(`api.get('${path}', ({ url }) => ({ status: 200, headers: { link: url }, body: ${body} }));`);
  }
  if (mocks.length < count) throw new Error(`Found only ${mocks.length} operations.`);
  return mocks.join('\n');
}

/** Writes a file with `count` typed mocks over GitHub's types, and returns the arguments that compile it. */
export function typedMocks(folder, count) {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: ['node'] };
  writeFileSync(join(folder, 'typed.mts'), HEADER + mocksOf(count));
  writeFileSync(join(folder, 'typed.json'), JSON.stringify({ compilerOptions, files: ['typed.mts'] }));
  return [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', join(folder, 'typed.json')];
}
