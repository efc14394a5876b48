import { variableUses } from '../../report/graphql-text.ts';
import { secrecyOfCode } from '../../report/secret-context.ts';
import { isFormName, type NamePlace, PAIR_NAME, PAIR_VALUE, secrecyOf } from '../../report/secret-names.ts';
import { findByFormat, isSecretValue, type SecretSpan } from '../../report/secret-values.ts';
import { listing, stepsOf } from '../name-list.ts';
import { namingByShape } from './known-shapes.ts';
import { type Naming, type Siblings, UNNAMED } from './naming.ts';

/** Under these, `password` holds a message about the password. */
const ERRORS = /^(field|validation)?_?errors?$/i;

/** V8 hashes a string of 16,384 characters or more by its length alone, which makes a Map of them slow. */
const LONGEST_CACHED_TEXT = 16_000;

const isOpen = ({ secrecy }: Naming): boolean => secrecy === 'unknown' || secrecy === 'never';

export function isSecretUnder({ secrecy }: Naming, value: string): boolean {
  return secrecy === 'listed' ? value !== '' : secrecy !== 'unmasked' && isSecretValue(secrecy, value);
}

/** Judges names under the options `mask` and `unmask`, and by the names around them. */
export class SecretRules {
  private readonly mask: readonly string[];
  private readonly isListed: (name: string) => boolean;
  private readonly isExempt: (name: string) => boolean;
  private readonly unseen: Set<string>;
  private readonly formatSpans = new Map<string, readonly SecretSpan[]>();

  constructor(mask: readonly string[], unmask: readonly string[]) {
    const lower = (names: readonly string[]): string[] => names.map((name) => name.toLowerCase());
    this.mask = mask;
    this.isListed = listing(lower(mask));
    this.isExempt = listing(lower(unmask));
    this.unseen = new Set(lower(mask));
  }

  isUnmasked(name: string): boolean {
    return this.isExempt(name.toLowerCase());
  }

  /** What the option `mask` lists and no message has had as a name. Each is taken for a secret itself. */
  listedSecrets(): string[] {
    return this.mask.filter((item) => this.unseen.has(item.toLowerCase()));
  }

  /** The secrets that have a known format. The search is slow, and a save reads each text several times. */
  findByFormat(text: string): readonly SecretSpan[] {
    let spans = this.formatSpans.get(text);
    if (!spans) {
      spans = findByFormat(text);
      if (text.length <= LONGEST_CACHED_TEXT) this.formatSpans.set(text, spans);
    }
    return spans;
  }

  of(name: string, place: NamePlace = 'data'): Naming {
    const lower = name.toLowerCase();
    if (!this.isListed(lower)) return { name, secrecy: this.isExempt(lower) ? 'unmasked' : secrecyOf(name, place) };
    for (const step of stepsOf(lower)) this.unseen.delete(step);
    return { name, secrecy: 'listed' };
  }

  /** The name beside a `value`, as in a list of environment variables or in AWS's parameter store. */
  private ofPair(name: string, siblings: Siblings): Naming | undefined {
    for (const [key, value] of siblings) {
      if (value === undefined) continue;
      const naming = PAIR_NAME.test(key) ? this.of(value) : UNNAMED;
      if (!isOpen(naming)) return naming;
      if (value === 'SecureString') return { name, secrecy: 'certain' };
    }
    return undefined;
  }

  private ofVariables(name: string, query: string): Naming {
    const uses = variableUses(query).map(([argument, variable]) => [variable, this.of(argument)] as const);
    return {
      name,
      secrecy: 'unknown',
      passedTo: new Map(uses.filter(([, naming]) => !isOpen(naming) && naming.secrecy !== 'unlikely')),
    };
  }

  within(parent: Naming, name: string, siblings: Siblings, place: NamePlace = 'data'): Naming {
    const own = this.of(name, place);
    if (own.secrecy === 'listed' || own.secrecy === 'unmasked') return own;
    if (parent.secrecy === 'listed') return parent;
    if (parent.coversAll) return { ...parent, name };
    const query = name === 'variables' && siblings.get('query');
    if (query) return this.ofVariables(name, query);
    const known = (own.secrecy !== 'certain' && parent.passedTo?.get(name)) || namingByShape(name, siblings);
    if (known) return known;
    const paired = PAIR_VALUE.test(name) && this.ofPair(name, siblings);
    if (paired) return paired;
    if (name === 'code') return { name, secrecy: secrecyOfCode(siblings, place) };
    // A language model's token is a piece of text.
    if (name === 'token' && siblings.has('logprob')) return UNNAMED;
    if (own.secrecy === 'certain' && ERRORS.test(parent.name)) return { name, secrecy: 'possible' };
    if (own.secrecy !== 'unknown' || isOpen(parent)) return own;
    if (isFormName(name))
      return name === 'B' || name === 'N' ? { ...parent, isBase64: name === 'B', isNumber: name === 'N' } : parent;
    return parent.secrecy === 'certain' || parent.secrecy === 'likely' ? { name, secrecy: 'possible' } : own;
  }

  /** `['password', '…']` is a name with its value, or two names. So the value must look like a secret. */
  ofSecondItem(parent: Naming, first: string): Naming {
    const { secrecy } = isOpen(parent) ? this.of(first) : UNNAMED;
    return secrecy === 'certain' || secrecy === 'likely' ? { name: first, secrecy: 'possible' } : parent;
  }
}
