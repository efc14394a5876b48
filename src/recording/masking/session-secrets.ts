import { KnownSecrets, type Secret, SHORTEST_SOUGHT, type Sighting } from './known-secrets.ts';
import type { Pass } from './masker.ts';
import type { SecretRules } from './secret-rules.ts';

/** What replies have handed to the tests of this test file. One recording may get a token that another then sends. */
const handedOut = new KnownSecrets();

/** The secrets that one save knows: those of its own traffic, and those that any recording was handed. */
export class SessionSecrets {
  private readonly rules: SecretRules;
  private readonly own = new KnownSecrets();

  constructor(rules: SecretRules) {
    this.rules = rules;
  }

  private learn(value: string, label: string, isSought: boolean, isFromReply: boolean): Secret {
    const secret = this.own.get(value) ??
      handedOut.get(value) ?? { label, isFromReply, isSought, isNumber: /^\d+$/.test(value) };
    secret.isSought ||= isSought;
    (secret.isFromReply && secret.isSought ? handedOut : this.own).add(value, secret);
    return secret;
  }

  /** For after the first pass, which shows whether an item of the option `mask` is a name. */
  learnListed(): void {
    for (const value of this.rules.listedSecrets())
      if (value.length >= SHORTEST_SOUGHT) this.learn(value, '(listed in "mask")', true, false);
  }

  private find(text: string): Sighting[] {
    const shared = handedOut.find(text).filter(({ secret }) => !this.rules.isUnmasked(secret.label));
    return shared.concat(this.own.find(text));
  }

  /** Without `maskOf`, the pass only learns. */
  pass(isReply: boolean, maskOf?: Pass['maskOf']): Pass {
    return {
      secretOf: (value, label, isSought) => this.learn(value, label, isSought, isReply),
      find: maskOf ? (text) => this.find(text) : () => [],
      maskOf: maskOf ?? (() => undefined),
    };
  }
}
