import type { Secrecy } from '../../report/secret-names.ts';

/** The name that decides about a value. `listed` and `unmasked` come from the options `mask` and `unmask`. */
export interface Naming {
  readonly name: string;
  readonly secrecy: Secrecy | 'listed' | 'unmasked';
  /** Whether a client decodes the value, so that its mask must be base64 too. */
  readonly isBase64?: boolean;
  /** Whether a client reads the text as a number, as with DynamoDB's `N`. */
  readonly isNumber?: boolean;
  /** Whether every value within it is a secret, whatever its own name. */
  readonly coversAll?: boolean;
  /** For the variables of a GraphQL request, the secret arguments that they are passed to. */
  readonly passedTo?: ReadonlyMap<string, Naming>;
}

/** The members of the object, form or query that a value is in. Only text values are given. */
export type Siblings = ReadonlyMap<string, string | undefined>;

export const UNNAMED: Naming = { name: '', secrecy: 'unknown' };
