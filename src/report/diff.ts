import { clip, count, escapeText, plural, quote } from '../base/text.ts';
import type { Branch, Difference, Leaf } from '../pattern/difference.ts';
import { aligned } from './align.ts';
import { noteLine, type Place, pairLines, valueLines } from './leaf-diff.ts';
import { isSecret, isSecretHeader, isSecretParameter, MASK, masksIn, maskUrl } from './mask.ts';
import { missingKeyNote } from './missing-key.ts';
import { printLine } from './print.ts';
import type { Assessment } from './rank.ts';
import { issueLines } from './schema-diff.ts';
import type { Style } from './style.ts';

/** How many matching neighbours are shown beside a difference. */
const CONTEXT = 2;
/** From this depth on, levels that hold nothing but the next level are written as one path. */
const NESTING = 3;
const MASKS: Record<string, Place['masks']> = {
  query: isSecretParameter,
  headers: isSecretHeader,
  cookies: () => true,
};

class DiffWriter {
  readonly lines: string[] = [];
  private readonly style: Style;
  /** The request's URL and body, which decide whether some names are secrets. */
  private readonly context: string;
  private limit = 0;
  private name = '';

  constructor(style: Style, context: string) {
    this.style = style;
    this.context = context;
  }

  field(name: string, difference: Difference, budget: number): void {
    this.limit = this.lines.length + budget;
    this.name = name;
    const points = ['path', 'origin', 'url', 'host'].includes(name);
    const masks = masksIn(this.context, Object.hasOwn(MASKS, name) ? MASKS[name] : isSecret);
    const place = { indent: '', label: `${name}: `, comma: '', points, masks, keys: [] };
    const isUrl =
      name === 'url' && difference.kind === 'leaf' && !difference.issues && typeof difference.received === 'string';
    this.write(
      isUrl ? { ...difference, received: maskUrl(difference.received as string) } : difference,
      place,
      undefined,
      0,
    );
  }

  private write(difference: Difference, place: Place, key: string | number | undefined, depth: number): void {
    if (difference.kind === 'branch') this.branch(difference, place, depth);
    else this.leaf(difference, place, key);
  }

  private leaf(leaf: Leaf, place: Place, key: string | number | undefined): void {
    const { expected, received, note, opaque } = leaf;
    const { style, lines } = this;
    if (leaf.issues) lines.push(...issueLines(leaf, place, style, this.limit - lines.length));
    else if (opaque || (key !== undefined && received === undefined))
      lines.push(...valueLines('-', expected, place, style));
    else if (key !== undefined && expected === undefined)
      lines.push(
        ...valueLines('+', typeof key === 'string' && place.masks(key, received) ? MASK : received, place, style),
      );
    else lines.push(...pairLines(expected, received, place, style));
    const text = typeof note === 'function' ? note() : note;
    if (text) lines.push(noteLine(place, escapeText(clip(text, 240)), style));
  }

  private branch(start: Branch, place: Place, depth: number): void {
    let branch = start;
    const steps: string[] = [];
    const keys = [...place.keys];
    while (depth >= NESTING && branch.children.length === 1 && branch.children[0]?.[1].kind === 'branch') {
      const [key, child] = branch.children[0];
      steps.push(`[${typeof key === 'number' ? key : quote(clip(key, 40))}]`);
      keys.push(String(key));
      branch = child;
    }
    const path =
      steps.length > 6 ? [...steps.slice(0, 2), `…${plural(steps.length - 5, 'level')}…`, ...steps.slice(-3)] : steps;
    branch = aligned(branch);
    const isList = Array.isArray(branch.expected);
    const label = path.length ? `${place.label.replace(/: $/, '')}${path.join('')}: ` : place.label;
    this.lines.push(`  ${place.indent}${label}${isList ? '[' : '{'}`);
    this.entries(branch, { ...place, indent: `${place.indent}  `, comma: ',', keys }, depth);
    this.lines.push(`  ${place.indent}${isList ? ']' : '}'}${place.comma}`);
  }

  private entries(branch: Branch, place: Place, depth: number): void {
    const { expected, children } = branch;
    const { style, lines } = this;
    const differing = new Map(children);
    const isList = Array.isArray(expected);
    const keys: (string | number)[] = isList
      ? [...expected.keys()]
      : [...new Set([...Object.keys(expected), ...differing.keys()])];
    let skipped = 0;
    const closeGap = (): void => {
      if (skipped) lines.push(style.dim(`  ${place.indent}… ${count(skipped)} matching`));
      skipped = 0;
    };
    for (const [at, key] of keys.entries()) {
      const difference = differing.get(key);
      const value: unknown = Reflect.get(expected, key);
      const isNear =
        keys.length <= 2 * CONTEXT + 2 ||
        keys.slice(Math.max(0, at - CONTEXT), at + CONTEXT + 1).some((other) => differing.has(other));
      if (!difference && (!isNear || lines.length >= this.limit)) skipped++;
      else if (difference && lines.length >= this.limit && difference !== children[0]?.[1]) {
        lines.push(
          style.dim(
            `  ${place.indent}… and ${plural(keys.slice(at).filter((other) => differing.has(other)).length, 'more difference')}`,
          ),
        );
        return;
      } else {
        closeGap();
        const label = isList ? '' : `${quote(clip(String(key), 60))}: `;
        const isMissing = difference?.kind === 'leaf' && difference.received === undefined && !isList;
        const shown = isMissing
          ? { ...difference, note: difference.note ?? missingKeyNote(String(key), branch, this.name, place.masks) }
          : difference;
        if (shown)
          this.write(shown, { ...place, label, points: false, keys: [...place.keys, String(key)] }, key, depth + 1);
        else lines.push(style.dim(`  ${place.indent}${label}${printLine(value)},`));
      }
    }
    closeGap();
  }
}

export function legend(style: Style, expected = 'Expected', received = 'Received'): string[] {
  return [style.expected(`- ${expected}`), style.received(`+ ${received}`)];
}

/** Such as `✓ method  ✓ path  ✗ body`. */
export function checklist({ fields }: Assessment, style: Style): string {
  const names = [...new Set(fields.map(({ field }) => field))];
  const differs = (name: string): boolean => fields.some(({ field, difference }) => field === name && difference);
  return names.map((name) => (differs(name) ? style.received(`✗ ${name}`) : style.expected(`✓ ${name}`))).join('  ');
}

/** The fields that differ, in about `budget` lines. */
export function diffLines({ fields, reading }: Assessment, style: Style, budget: number): string[] {
  const writer = new DiffWriter(style, `${reading.wire.url} ${reading.text}`);
  const differing = fields.filter(({ difference }) => difference);
  for (const { field, difference } of differing)
    writer.field(field, difference as Difference, Math.max(4, budget / differing.length));
  const { lines } = writer;
  return lines.length > 2 * budget ? [...lines.slice(0, 2 * budget), style.dim('  …')] : lines;
}
