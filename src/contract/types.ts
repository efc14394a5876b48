/**
 * Options for validating calls against an OpenAPI document with `server.contract`.
 *
 * @example server.contract('openapi.yaml', { strict: true })
 */
export interface ContractOptions {
  /** The address of the API in these tests. It replaces the document's `servers`. */
  baseUrl?: string;
  /** Also rejects fields, query keys and bodies that the document does not declare. */
  strict?: boolean;
  /** Lets replies leave out required fields, headers and bodies. */
  partial?: boolean;
  /** If no mock, handler or recording answers, replies with the operation's example or with data generated from its schema. */
  answer?: boolean;
  /**
   * Ignores known errors in the document. An entry is a rule's location (`'#/components/schemas/Item/oneOf'`), a format
   * (`'format:date-time'`) or an operation (`'POST /graphql'`). Each failure shows the entry to add.
   */
  allow?: readonly string[];
}
