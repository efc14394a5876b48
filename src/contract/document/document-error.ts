import type { DocumentNode } from './document-node.ts';

/** A mistake in the OpenAPI document itself. It is reported only when a call uses that part of the document. */
export class DocumentError extends Error {
  readonly rule: DocumentNode;

  constructor(rule: DocumentNode, problem: string) {
    super(problem);
    this.rule = rule;
  }
}

/** Returns a `DocumentError` instead of throwing it, so that the caller can go on with the other rules. */
export function orDocumentError<Result>(read: () => Result): Result | DocumentError {
  try {
    return read();
  } catch (error) {
    if (error instanceof DocumentError) return error;
    throw error;
  }
}
