import { clip, escapeRegExp, escapeText, plural, quote } from '../base/text.ts';
import { isRecord } from '../base/validation.ts';
import type { Issue, Leaf } from '../pattern/difference.ts';
import { noteLine, type Place, valueLines } from './leaf-diff.ts';
import { MASK, type Masks, maskText, maskUrl } from './mask.ts';
import { similarKeyNote } from './missing-key.ts';
import { isMaskedKey } from './print.ts';
import type { Style } from './style.ts';

/** Where Valibot, Zod 3 and ArkType 2 quote a value, which a transform may have changed beyond recognition. */
const QUOTED_VALUE = /\b(received|was|got):? (["'{[].*["'}\]]|-?\d[\d.]*)/gis;
const MAX_DEPTH = 50;

const maskWithin = (text: string): string => maskText(maskUrl(text));

/** Each text within a value that a message must not show, with what it shows instead. */
function secretsIn(value: unknown, isSecret: boolean, masks: Masks, depth = 0): [string, string][] {
  if (Array.isArray(value) || isRecord(value))
    return Object.entries(depth < MAX_DEPTH ? value : {}).flatMap(([key, item]) =>
      secretsIn(item, isSecret || isMaskedKey(value, key, masks), masks, depth + 1),
    );
  if (!['string', 'number', 'bigint'].includes(typeof value) || value === '') return [];
  const text = String(value);
  if (!isSecret) return maskWithin(text) === text ? [] : [[text, maskWithin(text)]];
  // The token of `Bearer …` may be quoted alone.
  return [text, JSON.stringify(text).slice(1, -1), text.trim().split(' ').at(-1) as string].map((form) => [form, MASK]);
}

function maskMessage(message: string, secrets: readonly [string, string][], isAboutSecret: boolean): string {
  let masked = isAboutSecret ? message.replace(QUOTED_VALUE, `$1 ${MASK}`) : message;
  for (const [secret, shown] of secrets) {
    if (!secret || !masked.includes(secret)) continue;
    // A short secret may be part of an ordinary word.
    const sought = secret.length < 6 ? new RegExp(`(?<![\\w<])${escapeRegExp(secret)}(?!\\w)`, 'g') : secret;
    masked = masked.replaceAll(sought, () => shown);
  }
  return escapeText(clip(masked, 240));
}

/** Shows each field that a schema rejected, with the schema's messages, in about `budget` lines. */
export function issueLines(
  { expected, received, issues = [] }: Leaf,
  place: Place,
  style: Style,
  budget: number,
): string[] {
  const byField = new Map<string, Issue[]>();
  for (const issue of issues) {
    const field = JSON.stringify(issue.path);
    byField.set(field, [...(byField.get(field) ?? []), issue]);
  }
  const isAllSecret = place.keys.some((key) => place.masks(key, received));
  const secrets = secretsIn(received, isAllSecret, place.masks).sort(([a], [b]) => b.length - a.length);
  const lines: string[] = [];
  for (const [at, found] of [...byField.values()].entries()) {
    if (at && lines.length >= budget)
      return [...lines, style.dim(`  ${place.indent}… and ${plural(byField.size - at, 'more difference')}`)];
    const { path, asData } = found[0] as Issue;
    let [parent, value, isSecret, label]: [unknown, unknown, boolean, string] = [
      undefined,
      received,
      isAllSecret,
      place.label.slice(0, -2),
    ];
    for (const step of path) {
      parent = value;
      // A path may go on into text that was read as a list or as JSON. That text is shown whole.
      if (typeof value === 'string') {
        isSecret ||= place.masks(step, value);
        continue;
      }
      value = Object.hasOwn(Object(value), step) ? Object(value)[step] : undefined;
      isSecret ||= isMaskedKey(Object(parent), step, place.masks);
      label += /^\d+$/.test(step)
        ? `[${step}]`
        : /^[\w$-]{1,40}$/.test(step)
          ? `.${step}`
          : `[${quote(clip(maskText(step), 40))}]`;
    }
    const own = { ...place, label: label && `${label}: ` };
    const isAboutSecret = secretsIn(value, isSecret, place.masks).length > 0;
    const messages = found.slice(0, 3).map(({ intro = '', message }) => intro + message);
    if (asData && !found.some(({ message }) => message === asData))
      messages.push(`After converting the text: ${asData}`);
    const notes = [...new Set(messages)].map((message) => maskMessage(message, secrets, isAboutSecret));
    lines.push(...valueLines('-', expected, own, style));
    if (value !== undefined)
      lines.push(...valueLines('+', isSecret ? MASK : typeof value === 'string' ? maskUrl(value) : value, own, style));
    else if (isRecord(parent)) notes.push(...similarKeyNote(path.at(-1) as string, parent));
    lines.push(...notes.map((note) => noteLine(place, note, style)));
  }
  return lines;
}
