/**
 * How strongly a name suggests that its value is a secret. The weaker it is, the more the value must look like one.
 * - `certain`: `password`, `client_secret`
 * - `likely`: `token`
 * - `possible`: `session`, `signature`
 * - `unlikely`: `key`, `code`
 * - `unknown`: a name that says nothing, so the object around it may decide
 * - `never`: a name that describes something, such as `secret_name` or `next_page_token`
 */
export type Secrecy = 'certain' | 'likely' | 'possible' | 'unlikely' | 'unknown' | 'never';

/** Where a name appears. Secrets are more common in a header or a query than in a body. */
export type NamePlace = 'data' | 'query' | 'header';

/** Words that are often written together, as in `apikey` and `JSESSIONID`. */
const JOINED =
  /\b(api|access|auth|secret|private|client|app|user|refresh|id|csrf|xsrf|csrfmiddleware|session|db|new|old)(key|token|secret|password|passwd)\b/g;
const SESSION_ID = /\b(j|php|asp)?sess(ion)?id\b/g;

/** Suffixes that only describe the form of a value, as in `password_confirmation` and `SecretString`. */
const FORM_WORDS =
  'value|string|text|data|binary|plain|plaintext|raw|hash|hashed|digest|base64|b64|hex|pem|json|header|encrypted|confirm|confirmation|again|repeat|new|old|current|previous|v|\\d+';
const FORM_SUFFIX = new RegExp(`( (${FORM_WORDS}))+$`);
/** `S`, `N` and `B` are how DynamoDB wraps a value. */
const ONLY_FORM = new RegExp(`^((${FORM_WORDS}|s|ss|n|b)( |$))+$`);

const last = (words: string): RegExp => new RegExp(`(^| )(${words})$`);

/**
 * The first matching rule decides. Most rules check the last word, because `secret_name` is a name and not a secret.
 */
const RULES: readonly (readonly [RegExp, Secrecy])[] = [
  [/^(has|is|requires?|needs) /, 'unlikely'],
  [
    last(
      '(page|paging|next|prev|previous|continuation|pagination|cursor|sync|delta|resume|idempotency|request|cancel|change|start|end) ?token|' +
        '(public|publishable|idempotency|object|partition|sort|range|row|primary id|foreign|cache|routing|lookup|translation) key',
    ),
    'never',
  ],
  [
    last(
      'pass ?(word|wd|phrase|code)s?|pass|pwd?|secret|authorization|cookies?|credential|jwt|t?otp|cv[cv]|pin( code)?|mnemonic|' +
        '(api|access|private|secret|signing|encryption|master|app|application|client|subscription|functions|auth|account|shared|license|consumer|admin|stream) keys?|' +
        '(access|refresh|id|auth|oauth|api|bearer|session|security|[cx]srf|csrfmiddleware|authenticity|private|secret|verification) tokens?|' +
        '(recovery|backup|otp|mfa|totp) codes?|code verifier|client assertion|saml response',
    ),
    'certain',
  ],
  [last('tokens?|secrets|credentials'), 'likely'],
  [
    last(
      'session( id| key)?|auth|authentication|signature|sig|hmac|assertion|bearer|[cx]srf|(auth|authorization|access|device|verification|reset) code',
    ),
    'possible',
  ],
  [/^(connect )?sid$/, 'possible'],
  [last('keys?|code|secret id|ticket'), 'unlikely'],
  [
    last(
      's?ids?|uuid|guid|arn|names?|type|kind|ur[il]s?|endpoint|href|link|path|at|time|date|version|etag|sha|fingerprint|status|state|scopes?|prefix|hint|region|user|username|login|email|host|ip',
    ),
    'never',
  ],
  [/\b(password|secret|token|credentials?|api key)\b/, 'unlikely'],
];

const LONGEST_NAME = 100;
const REMEMBERED = 10_000;
const known = new Map<string, Secrecy>();

/** Splits a name into lower-case words: `userAPIKey2` becomes `user api key 2`. */
export function wordsOf(name: string): string {
  return name
    .replace(/([a-z])(?=[A-Z\d])|([A-Z])(?=[A-Z][a-z]{2}|\d)|(\d)(?=[A-Za-z])/g, '$& ')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .replace(/\bb(ase)? 64\b/, 'base64')
    .trim();
}

function judge(name: string): Secrecy {
  const words = wordsOf(name).replace(JOINED, '$1 $2').replace(SESSION_ID, 'session id').replace(FORM_SUFFIX, '');
  return RULES.find(([rule]) => rule.test(words))?.[1] ?? 'unknown';
}

export function secrecyOf(name: string, place: NamePlace = 'data'): Secrecy {
  if (name.length >= LONGEST_NAME) return 'unknown';
  if (known.size > REMEMBERED) known.clear();
  const secrecy = known.get(name) ?? judge(name);
  known.set(name, secrecy);
  if (place === 'query') return /^(key|appid)$/i.test(name) ? 'possible' : secrecy;
  if (place === 'data') return secrecy;
  if (secrecy === 'likely' || /(^|-)(auth|signature)$/i.test(name)) return 'certain';
  return secrecy === 'unlikely' && /key$/i.test(name) ? 'possible' : secrecy;
}

/** True for a generic name such as `value`. Whether that is a secret depends on its parent key or a sibling key. */
export function isFormName(name: string): boolean {
  return name.length < LONGEST_NAME && ONLY_FORM.test(wordsOf(name));
}

/** In `{ name: 'DB_PASSWORD', value: '…' }`, the value is judged by the name beside it. */
export const PAIR_NAME: RegExp = /^(parameter|attribute|option|header|env)?_?(name|key|field|variable|path)$/i;
export const PAIR_VALUE: RegExp = /^(parameter|attribute|option|header|env|string|resolved)?_?values?$/i;
