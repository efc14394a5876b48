import { UsageError, VerificationError } from '../base/errors.ts';
import { clip, count, escapeText, quote } from '../base/text.ts';
import { requestLine } from '../report/call-line.ts';
import { isSecret, isSecretHeader, isSecretParameter, MASK, masksIn, maskText } from '../report/mask.ts';
import { printValue } from '../report/print.ts';
import type { WireRequest } from '../request/wire.ts';
import { entryFor } from './allow.ts';
import type { DocumentError } from './document/document-error.ts';
import type { Finding } from './finding.ts';

const SHOWN = 5;

function labelOf([first, ...rest]: Finding['path']): string {
  const step = (key: string | number): string =>
    typeof key === 'string' && /^[\w$-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return clip(String(first) + rest.map(step).join(''), 120);
}

function shown({ path, received }: Finding, context: string): string {
  if (received === undefined) return '(absent)';
  const test = path[0] === 'query' ? isSecretParameter : path[0] === 'headers' ? isSecretHeader : isSecret;
  const masks = masksIn(context, test);
  const hides = (key: string | number, at: number): boolean =>
    key === 'cookies' || masks(String(key), at === path.length - 1 ? received : undefined);
  if (path.some(hides)) return MASK;
  const lines = printValue(
    typeof received === 'string' ? maskText(received.slice(0, 2000)) : received,
    masksIn(context),
  );
  return clip(lines.map((line) => line.trim()).join(' '), 100);
}

function linesOf(finding: Finding, context: string): string[] {
  const { expected, rule, note, path } = finding;
  const lines = [
    `- ${labelOf(path)}: ${expected}`,
    `+ ${labelOf(path)}: ${shown(finding, context)}`,
    ...(note ? [`  ${note}`] : []),
    `  The rule is at ${rule.location}`,
  ];
  return ['', ...lines];
}

/** A string literal, in single quotes where it needs no escapes. */
export function literalOf(text: string): string {
  return /['\\]|[^ -~]/.test(text) ? quote(text) : `'${text}'`;
}

/** The option, ready to paste. */
export function allowOption(entries: readonly string[]): string {
  return `allow: [${[...new Set(entries)].map(literalOf).join(', ')}]`;
}

export function wrongDocumentAdvice(entries: readonly string[]): string {
  return `If the document is wrong, pass contract() the option ${allowOption(entries)}`;
}

/** `context` is the request's URL and body, which decide whether some names are secrets. */
export function violationError(
  title: readonly string[],
  findings: readonly Finding[],
  advice: readonly string[],
  context = '',
): Error {
  const rest = findings.length - SHOWN;
  const lines = [
    ...title,
    ...findings.slice(0, SHOWN).flatMap((finding) => linesOf(finding, context)),
    ...(rest > 0 ? ['', `… and ${count(rest)} more`] : []),
    '',
    ...advice,
  ];
  return new VerificationError(lines.map(escapeText).join('\n'));
}

/** `call` is the `allow` entry for the whole operation. It is suggested if a rule has no location. */
export function allowAdvice(findings: readonly Finding[], call: string): string {
  const entries = findings.map(({ rule }) => entryFor(rule) ?? call);
  return wrongDocumentAdvice(entries.includes(call) ? [call] : entries);
}

/** One line for each error. If `call` is given (see `allowAdvice`), it also suggests the `allow` entries. */
export function invalidDocumentError(
  documentErrors: readonly DocumentError[],
  wire: WireRequest,
  call?: string,
): Error {
  const [first, ...others] = new Set(
    documentErrors.map(({ rule, message }) => `at ${rule.location}: ${message.replace(/(?<!\?)$/, '.')}`),
  );
  const entries = call === undefined ? [] : documentErrors.map(({ rule }) => entryFor(rule) ?? call);
  const lines = [
    `${requestLine(wire)} could not be validated, because the OpenAPI document is invalid ${first}`,
    ...others.map((line) => `It is also invalid ${line}`),
    ...(entries.length
      ? [`To skip this and validate the rest, pass contract() the option ${allowOption(entries)}`]
      : []),
  ];
  return new UsageError(lines.map(escapeText).join('\n'));
}
