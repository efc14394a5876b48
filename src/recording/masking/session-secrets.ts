import { KnownSecrets, MIN_SEARCH_LENGTH, type Occurrence, type Secret } from './known-secrets.ts';
import type { Pass } from './masker.ts';
import type { SecretRules } from './secret-rules.ts';

/** What replies have handed to the tests of this test file. One recording may get a token that another then sends. */
const receivedSecrets = new KnownSecrets();

/** The secrets that one save knows: those of its own traffic, and those that any recording was handed. */
export class SessionSecrets {
  private readonly rules: SecretRules;
  private readonly own = new KnownSecrets();

  constructor(rules: SecretRules) {
    this.rules = rules;
  }

  private learn(value: string, label: string, isMaskedEverywhere: boolean, isFromReply: boolean): Secret {
    const secret = this.own.get(value) ??
      receivedSecrets.get(value) ?? { label, isFromReply, isMaskedEverywhere, isNumber: /^\d+$/.test(value) };
    secret.isMaskedEverywhere ||= isMaskedEverywhere;
    (secret.isFromReply && secret.isMaskedEverywhere ? receivedSecrets : this.own).add(value, secret);
    return secret;
  }

  /** For after the first pass, which shows whether an item of the option `mask` is a name. */
  learnListed(): void {
    for (const value of this.rules.listedSecrets())
      if (value.length >= MIN_SEARCH_LENGTH) this.learn(value, '(listed in "mask")', true, false);
  }

  private find(text: string): Occurrence[] {
    const shared = receivedSecrets.find(text).filter(({ secret }) => !this.rules.isUnmasked(secret.label));
    return shared.concat(this.own.find(text));
  }

  /** Without `maskOf`, the pass only learns. */
  pass(isReply: boolean, maskOf?: Pass['maskOf']): Pass {
    return {
      secretOf: (value, label, isMaskedEverywhere) => this.learn(value, label, isMaskedEverywhere, isReply),
      find: maskOf ? (text) => this.find(text) : () => [],
      maskOf: maskOf ?? (() => undefined),
    };
  }
}
