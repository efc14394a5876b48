// Fails unless every public name has a doc comment with an example, and every example compiles.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { checker, entries, exportsOf, options, program, resolved } from './public-api.mjs';
import { stage } from './stage.mjs';

/** The interfaces whose members are called, and so count as names of their own. */
const WITH_METHODS = ['Server', 'MockSocket', 'ServerMatchers'];

/** What examples may use beside the exports of their entry point. */
const AT_HAND = `
import type {} from 'nearmiss';
declare global {
  const { afterAll, afterEach, expect, test: base }: typeof import('vitest');
  const { http, HttpResponse }: typeof import('msw');
  const { setupServer }: typeof import('msw/node');
  const { setupWorker }: typeof import('msw/browser');
  type Server = import('nearmiss').Server;
  type Json<Data> = { content: { 'application/json': Data } };
  type paths = { '/orders/{id}': { get: { responses: { 200: Json<{ id: number }> } } } };
  const socket: import('nearmiss').MockSocket;
  const mockServer: import('nearmiss/compat/mocaron').MockServer;
  const dep: import('nearmiss/compat/wirepig').HTTPMockServer;
}`;

const matchers = program
  .getSourceFiles()
  .flatMap(({ statements }) => statements.filter((node) => node.name?.text === 'ServerMatchers'))
  .map(({ name }) => checker.getSymbolAtLocation(name));

function importOf(symbol, entry) {
  const local = symbol.name === 'default' ? resolved(symbol).name : symbol.name;
  return `import { ${symbol.name} as ${local} } from '${entry}';`;
}

const folder = stage('comments');
const files = new Map([[join(folder, 'at-hand.mts'), { text: AT_HAND, name: 'AT_HAND' }]]);
const problems = [];

for (const entry of entries.filter(({ types }, at) => entries.findIndex((other) => other.types === types) === at)) {
  const exported = exportsOf(entry.types);
  const imports = exported.map((symbol) => importOf(symbol, entry.name)).join('\n');
  const owners = [...exported.map(resolved), ...(entry.name === 'nearmiss' ? matchers : [])];
  const members = owners.flatMap(({ name, members }) => (WITH_METHODS.includes(name) ? [...members.values()] : []));
  for (const symbol of [
    ...exported.map(resolved),
    ...members.filter(({ flags }) => !(flags & ts.SymbolFlags.TypeParameter)),
  ]) {
    const name = `${symbol.name} of ${entry.name}`;
    const examples = symbol.getJsDocTags(checker).filter((tag) => tag.name === 'example');
    if (!examples.length || !symbol.getDocumentationComment(checker).length)
      problems.push(`${name} needs a doc comment with an @example.`);
    for (const code of examples.map(({ text }) => ts.displayPartsToString(text))) {
      const body = code.startsWith('declare module') ? code : `{\n${code}\n}`;
      files.set(join(folder, `${files.size}.mts`), { text: `${imports}\n${body}`, name });
    }
  }
}

writeFileSync(join(folder, 'package.json'), '{}');
for (const [file, { text }] of files) writeFileSync(file, text);
for (const { file, messageText } of ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options)))
  problems.push(
    `The example of ${files.get(file?.fileName)?.name}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`,
  );
if (problems.length) throw new Error(`\n${problems.join('\n')}`);
