// The public entry points, as the compiler reads their built types.
import { dirname } from 'node:path';
import ts from 'typescript';
import { ALIASES, PUBLIC_PATHS } from './entries.mjs';

export const entries = PUBLIC_PATHS.map((path) => ({
  name: path === 'index' ? 'nearmiss' : `nearmiss/${path}`,
  types: `dist/${ALIASES.includes(path) ? dirname(path) : path}.d.mts`,
}));

export const options = { module: ts.ModuleKind.NodeNext, strict: true, skipLibCheck: true, types: ['node'] };
export const program = ts.createProgram(
  entries.map(({ types }) => types),
  options,
);
export const checker = program.getTypeChecker();

export const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

export const exportsOf = (types) =>
  checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(types)))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
