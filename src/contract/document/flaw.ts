import type { DocumentNode } from './document-node.ts';

/** A mistake in the document, which matters only once a call reaches it. */
export class Flaw extends Error {
  readonly rule: DocumentNode;

  constructor(rule: DocumentNode, problem: string) {
    super(problem);
    this.rule = rule;
  }
}

/** Returns a flaw in place of throwing it, so that one flaw does not hide the rules beside it. */
export function orFlaw<Result>(read: () => Result): Result | Flaw {
  try {
    return read();
  } catch (error) {
    if (error instanceof Flaw) return error;
    throw error;
  }
}
