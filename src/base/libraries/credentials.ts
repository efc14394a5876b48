import { rules } from '@secretlint/secretlint-rule-preset-recommend';

type Range = readonly [start: number, end: number];

/** The part of secretlint's interface for rules that its scanners use. */
interface Rule {
  readonly meta: { readonly id: string; readonly type: string };
  create(context: object, options: object): { file?(source: object): unknown };
}

/** These read files, or report a whole URL or assignment where only one part of it is secret. */
const LEFT_OUT = /-(aws|gcp|basicauth|database-connection-string|privatekey)$/;

let found: Range[] = [];

const context = {
  createTranslator: () => () => '',
  report: ({ range }: { range: Range }) => found.push(range),
};

const scanners = (rules as unknown as Rule[])
  .filter(({ meta }) => meta.type === 'scanner' && !LEFT_OUT.test(meta.id))
  .map((rule) => rule.create(context, {}));

/** Where a text holds a token in one of the formats that secretlint knows. Its own engine is async, so it is not used. */
export function findTokens(content: string): Range[] {
  found = [];
  for (const scanner of scanners) scanner.file?.({ content });
  return found;
}
