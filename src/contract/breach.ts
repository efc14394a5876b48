import { VerificationError } from '../base/errors.ts';
import { clip, count, escapeText } from '../base/text.ts';
import { isSecret, isSecretParameter, MASK, maskText } from '../report/mask.ts';
import { printValue } from '../report/print.ts';
import type { Finding } from './findings.ts';

const SHOWN = 5;

function labelOf([first, ...rest]: Finding['path']): string {
  const step = (key: string | number): string =>
    typeof key === 'string' && /^[\w$-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`;
  return clip(String(first) + rest.map(step).join(''), 120);
}

function shown({ path, received }: Finding): string {
  if (received === undefined) return '(absent)';
  const hides = (key: string | number): boolean =>
    key === 'cookies' || (path[0] === 'query' ? isSecretParameter(String(key)) : isSecret(key));
  if (path.some(hides)) return MASK;
  const lines = printValue(typeof received === 'string' ? maskText(received.slice(0, 2000)) : received);
  return clip(lines.map((line) => line.trim()).join(' '), 100);
}

function linesOf(finding: Finding): string[] {
  const { expected, spot, note, path } = finding;
  const lines = [
    `- ${labelOf(path)}: ${expected}`,
    `+ ${labelOf(path)}: ${shown(finding)}`,
    ...(note ? [`  ${note}`] : []),
    `  The rule is at ${spot.place}`,
  ];
  return ['', ...lines];
}

export function breachOf(title: readonly string[], findings: readonly Finding[]): Error {
  const rest = findings.length - SHOWN;
  const lines = [
    ...title,
    ...findings.slice(0, SHOWN).flatMap(linesOf),
    ...(rest > 0 ? ['', `… and ${count(rest)} more`] : []),
  ];
  return new VerificationError(lines.map(escapeText).join('\n'));
}
