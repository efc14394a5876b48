import { decodeLeniently } from '../request/url.ts';
import { variableUses } from './graphql-text.ts';
import { type NamePlace, type Secrecy, secrecyOf } from './secret-names.ts';

// Some values are secrets only because of what is sent with them. Recordings and messages share these rules.

/** An OAuth code may be short, so it is recognised by the fields next to it (RFC 6749, 4.1.2 and 4.1.3). */
export function secrecyOfCode(siblings: { has(name: string): boolean }, place: NamePlace): Secrecy {
  if (siblings.has('grant_type') || siblings.has('code_verifier')) return 'certain';
  const isOAuth =
    siblings.has('redirect_uri') || siblings.has('client_secret') || (place === 'query' && siblings.has('state'));
  return isOAuth ? 'likely' : 'unlikely';
}

/**
 * The names that the rest of a URL or a body turns into secrets: an OAuth `code`, and a GraphQL variable that is passed
 * to an argument such as `password`.
 */
export function secretNamesIn(text: string): Map<string, Secrecy> {
  const names = new Map<string, Secrecy>();
  const add = (name: string, secrecy: Secrecy): void => {
    if (/^(certain|likely|possible)$/.test(secrecy) && names.get(name) !== 'certain') names.set(name, secrecy);
  };
  if (!/code|\$|%24/.test(text)) return names;
  // The document may be inside a JSON string or a query.
  const plain = decodeLeniently(text).replace(/\\[nrt]|\+/g, ' ');
  for (const [argument, variable] of variableUses(plain)) add(variable, secrecyOf(argument));
  const has = (name: string): boolean => new RegExp(`\\b${name}\\\\?[="]`).test(plain);
  add('code', secrecyOfCode({ has }, /[?&]code=/.test(plain) ? 'query' : 'data'));
  return names;
}
