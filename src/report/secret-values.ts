import { platform } from '#platform';
import type { Secrecy } from './secret-names.ts';

/** A word in one case, a run of capitals, or a number. */
const PIECE = /[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g;
/** Few words have twelve letters, and most of those have one of these endings. */
const ONE_WORD =
  /^(\p{Lu}?\p{Ll}{1,11}|\p{Lu}{1,11}|\p{Lu}?\p{Ll}{9,16}(tions?|ed|ing|ments?|ity|[ai]ble|ive|ness|[ae]nce|al|ly|or))$/u;
const NUMBER_OR_DATE = /^([-+]?[\d.,]{1,11}|\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[-+][\d:]+)?)?)$/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** A URL, an ARN, an e-mail address, a file name, or the id of a Twilio resource, which is called `sid`. */
const IDENTIFIER = /^([a-z][a-z\d+.-]*:\/\/|arn:|urn:|[A-Z]{2}[\da-f]{32}$)|^[^@]+@[^@]+\.[a-z]+$|\.[a-z][a-z\d]{1,3}$/;

const LINK_TO_FILE = /^(https?:\/)?\/[\w./-]+\/[\w-]+\.[a-z]{3,4}(\?v\d+)?$/;

/** A placeholder instead of a real value, such as `${TOKEN}`, `{{key}}` or `[redacted]`. */
const PLACEHOLDER =
  /^(\$\{.*\}|\$[A-Z]+_[A-Z_]+|\{\{.*\}\}|\{[?&]?[\w,]+\}|<[\w -]+>|\[(redacted|filtered|hidden)\]|[*•]+)$/i;

/** Generated text changes between letters, capitals and digits far more often than words do. */
function looksRandom(value: string): boolean {
  const runs = value.match(/[A-Za-z\d]+/g) ?? [];
  const changes = (value.match(PIECE)?.length ?? 0) - runs.length;
  return (
    (value.match(/[A-Za-z](?=\d)|\d(?=[A-Za-z])/g)?.length ?? 0) >= 4 ||
    changes * 4 >= Math.max(12, runs.join('').length) ||
    /[a-z]{24}|[A-Z]{24}|\d{20}|[b-df-hj-np-tv-xz]{7}/.test(value) ||
    UUID.test(value)
  );
}

/** Whether a value is a secret, given what its name suggests. */
export function isSecretValue(secrecy: Secrecy, value: string): boolean {
  if (secrecy === 'unknown' || secrecy === 'never' || !value.trim() || PLACEHOLDER.test(value)) return false;
  if (secrecy === 'certain') return !LINK_TO_FILE.test(value);
  if (/[^!-~]/.test(value) || NUMBER_OR_DATE.test(value) || IDENTIFIER.test(value)) return false;
  if (value.length >= 16 && looksRandom(value)) return true;
  if (secrecy === 'unlikely') return false;
  const isRandom = looksRandom(value);
  // `PROJ-123` is a word and a number.
  if (secrecy === 'possible') return value.length >= 8 && (isRandom || /[a-z]\d|\d[a-z]|\d{6}/i.test(value));
  if (isRandom || /\d/.test(value)) return value.length >= 6 && /\w{3}/.test(value);
  return value.length >= 12 && !ONE_WORD.test(value);
}

/** False for a value that could also appear elsewhere by chance, such as `enabled`, `not_set`, `120000` or a date. */
export function isDistinctive(value: string): boolean {
  if (value.length < 6 || ONE_WORD.test(value) || NUMBER_OR_DATE.test(value)) return false;
  if (/^([a-z]+(_[a-z]+)+|[A-Z]+(_[A-Z]+)+)$/.test(value)) return value.length >= 20;
  return value.length >= 12 || /[^\p{L} _.-]/u.test(value) || looksRandom(value);
}

export const JWT: RegExp = /(?<![\w-])eyJ[\w-]{6,}\.[\w-]{2,}\.[\w-]+/g;

/** The formats that secretlint's preset lacks, or reports with the text around them. Each captures its secret last. */
const FORMATS: readonly (readonly [label: string, format: RegExp])[] = [
  ['JWT', new RegExp(JWT, 'dg')],
  ['password in a URL', /:\\?\/\\?\/[^\s:/@"]{0,999}:([^\s/"<>]{1,999})@(?=[\w[])/dg],
  ['private key', /-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----(?:\s|\\[rn])*([^-]{16,}?)(?:\s|\\[rn])*-----END/dg],
  ['AWS access key', /\bA[KS]IA[A-Z\d]{16}\b/dg],
  ['Stripe key', /\b(?:[sr]k_(?:live|test)|whsec)_[A-Za-z\d]{16,}/dg],
  ['Google key', /\b(?:AIza[\w-]{35}|ya29\.[\w.-]{20,}|GOCSPX-[\w-]{28})/dg],
  ['API key', /(?<![\w-])sk-(?=[\w-]*\d)(?=[\w-]*[A-Z])[\w-]{32,}/dg],
  ['Telegram token', /(?<!\d)\d{8,10}(?::|%3A)AA[\w-]{32,33}(?![\w-])/dg],
  ['Discord webhook', /\/api(?:\/v\d+)?\/webhooks\/\d{17,20}\/([\w-]{60,})/dg],
  ['bearer token', /\bBearer (?=[\w.~+/-]*\d)([\w.~+/-]{16,}=*)/dg],
];

/** The position of a secret in a text. */
export interface SecretSpan {
  readonly start: number;
  readonly end: number;
  /** The name of the secret's field, or the name of its format in parentheses. */
  readonly label: string;
}

/** Finds secrets by their format, such as a JWT, whatever their field is called. */
export function findByFormat(text: string): SecretSpan[] {
  const spans: SecretSpan[] = [];
  if (text.length < 12) return spans;
  for (const [label, format] of FORMATS) {
    format.lastIndex = 0;
    for (let match = format.exec(text); match; match = format.exec(text)) {
      const [start, end] = match.indices?.at(-1) ?? [0, 0];
      if (!PLACEHOLDER.test(text.slice(start, end))) spans.push({ start, end, label: `(${label})` });
    }
  }
  // Every token that secretlint knows has 20 such characters in a row. Checking first avoids loading it for most texts.
  if (platform.isBrowser || !/[\w-]{20}/.test(text)) return spans;
  for (const [start, end] of platform.load('credentials').findTokens(text)) {
    // A webhook's URL must stay a URL, and its secret is the last segment.
    const from = text.startsWith('https:', start) ? text.lastIndexOf('/', end - 1) + 1 : start;
    spans.push({ start: from, end, label: '(API token)' });
  }
  return spans;
}
