// Writes docs/api-report.md from the built types. With --check, fails if that file is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';
import { checker, entries, exportsOf, program, resolved } from './public-api.mjs';

const REPORT = 'docs/api-report.md';
const printer = ts.createPrinter({ removeComments: true });
const reported = new Set();

const isOurs = (node) => !node.getSourceFile().fileName.includes('node_modules');
const statementOf = (node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node);

/** The one exception: without it, code that compiles against nock's types would not compile against the drop-in's. */
const ALLOWED_ANY = 'NockBody';

/** Also an alias that only resolves to `any`, such as `ReturnType<typeof JSON.parse>`. */
const isAny = (node) =>
  node.kind === ts.SyntaxKind.AnyKeyword ||
  (ts.isTypeAliasDeclaration(node) && checker.getTypeAtLocation(node) === checker.getAnyType());

/** A declaration, then those of our types that it mentions, each only once in the whole report. */
function print(statement) {
  if (reported.has(statement) || !ts.isSourceFile(statement.parent) || !isOurs(statement)) return [];
  reported.add(statement);
  const mentioned = [];
  const visit = (node) => {
    if (isAny(node) && statement.name?.text !== ALLOWED_ANY)
      throw new Error(`The public types hold "any": ${statement.getText()}`);
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol)
      mentioned.push(
        ...(resolved(symbol).declarations ?? []).filter((found) => !ts.isSourceFile(found)).map(statementOf),
      );
    ts.forEachChild(node, visit);
  };
  visit(statement);
  const text = printer.printNode(ts.EmitHint.Unspecified, statement, statement.getSourceFile());
  return [text.replace(/^declare /, '').replace(/\$\d+\b/g, ''), ...mentioned.flatMap(print)];
}

const sections = entries.map(({ name, types }, at) => {
  const twin = entries.slice(0, at).find((other) => other.types === types);
  if (twin) return `## ${name}\n\nThe same as \`${twin.name}\`.\n`;
  const symbols = exportsOf(types);
  const code = symbols.flatMap((symbol) => resolved(symbol).declarations.map(statementOf).flatMap(print));
  if (at === 0) {
    const augmentations = program
      .getSourceFiles()
      .filter(isOurs)
      .flatMap((file) =>
        file.statements.filter((node) => ts.isModuleDeclaration(node) && !(node.flags & ts.NodeFlags.Namespace)),
      );
    code.push(...augmentations.flatMap(print));
  }
  const names = symbols.map((symbol) => `\`${symbol.name}\``).join(', ') || 'nothing';
  return `## ${name}\n\nExports ${names}.\n${code.length ? `\n\`\`\`ts\n${code.join('\n')}\n\`\`\`\n` : ''}`;
});

const report = [
  '# API report\n\nEvery public name and the types behind it. `npm run api-report` writes this page, and CI fails if it is out of date.\n',
  ...sections,
].join('\n');
if (!process.argv.includes('--check')) writeFileSync(REPORT, report);
else if (readFileSync(REPORT, 'utf8') !== report)
  throw new Error(`The public API has changed. If that is meant, run "npm run api-report" and commit ${REPORT}.`);
