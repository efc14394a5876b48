import { clip } from '../base/text.ts';
import { isAlike } from '../report/likeness.ts';
import { stringifyJson } from '../request/json.ts';
import type { DocumentError } from './document/document-error.ts';
import type { DocumentNode } from './document/document-node.ts';

export type Path = readonly (string | number)[];

/** One thing that is wrong with a call. */
export interface Finding {
  readonly path: Path;
  /** In words, such as "an integer". */
  readonly expected: string;
  readonly received: unknown;
  /** The rule that was broken. */
  readonly rule: DocumentNode;
  readonly note?: string | undefined;
}

/** What is wrong with a call, or with the part of the document that the call reached. */
export type Problem = Finding | DocumentError;

const MOST_LISTED = 40;

export function listOf(values: readonly unknown[]): string {
  const texts = [...new Set(values.map((value) => clip(String(stringifyJson(value)), 60)))];
  const rest = texts.length > MOST_LISTED ? ` and ${texts.length - MOST_LISTED} more` : '';
  return `${texts.length > 1 ? 'one of ' : ''}${texts.slice(0, MOST_LISTED).join(', ')}${rest}`;
}

export function typoNote(name: string, known: readonly string[]): string | undefined {
  const found = known.find((other) => other !== name && isAlike(other, name));
  return found && `Did you mean ${JSON.stringify(found)}?`;
}

export function foundInsteadNote(name: string | undefined): string | undefined {
  return name && `Found ${JSON.stringify(name)} instead.`;
}
