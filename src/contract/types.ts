/**
 * How `server.contract` holds calls to a document.
 *
 * @example server.contract('openapi.yaml', { strict: true })
 */
export interface ContractOptions {
  /** Where the API is in these tests, in place of the document's servers. */
  baseUrl?: string;
  /** Also refuses fields and query keys that the document does not name. */
  strict?: boolean;
  /** Lets replies leave out required fields. */
  partial?: boolean;
  /** Answers what nothing else does, with the operation's example or with data made from its schema. */
  answer?: boolean;
  /**
   * Accepts known flaws of the document. An entry is a rule's location (`'#/components/schemas/Item/oneOf'`), a format
   * (`'format:date-time'`) or an operation (`'POST /graphql'`). A breach shows the entry that would allow it.
   */
  allow?: readonly string[];
}
