import { rules } from '@secretlint/secretlint-rule-preset-recommend';

type Range = readonly [start: number, end: number];

/** The part of secretlint's interface for rules that its scanners use. */
interface Rule {
  readonly meta: { readonly id: string; readonly type: string };
  create(context: object, options: object): { file?(source: object): unknown };
}

/**
 * These rules are not used: they read files, or they report a whole URL or assignment when only part of it is secret.
 */
const LEFT_OUT = /-(aws|gcp|basicauth|database-connection-string|privatekey)$/;

let found: Range[] = [];

const context = {
  createTranslator: () => () => '',
  report: ({ range }: { range: Range }) => found.push(range),
};

const scanners = (rules as unknown as Rule[])
  .filter(({ meta }) => meta.type === 'scanner' && !LEFT_OUT.test(meta.id))
  .map((rule) => rule.create(context, {}));

/**
 * Finds tokens in the formats that secretlint knows. We call its rules directly, because its engine is asynchronous.
 */
export function findTokens(content: string): Range[] {
  found = [];
  for (const scanner of scanners) scanner.file?.({ content });
  return found;
}
