import { clip, quote } from '../base/text.ts';
import { isRecord } from '../base/validation.ts';
import { isTest } from '../pattern/asymmetric.ts';
import { compare } from '../pattern/compare.ts';
import type { Branch } from '../pattern/difference.ts';
import { isAlike } from './likeness.ts';
import type { Masks } from './mask.ts';
import { printValue } from './print.ts';

const SEARCHED = 200;
const LISTED = 6;

/** For a key that a schema requires: a key of the request that looks like a misspelling of it. */
export function similarKeyNote(key: string, received: object): string[] {
  const found = Object.keys(received)
    .slice(0, SEARCHED)
    .find((name) => isAlike(key, name));
  return found === undefined ? [] : [`The request has ${quote(clip(found, 60))}.`];
}

/** For a key that is missing where others are ignored: what the request has in its place. */
export function missingKeyNote(
  key: string,
  { expected, others = {} }: Branch,
  field: string,
  masks: Masks,
): string | undefined {
  const wanted: unknown = Reflect.get(expected, key);
  const spare = Object.keys(others)
    .filter((name) => !Object.hasOwn(expected, name))
    .slice(0, SEARCHED);
  const hasValue = (name: string): boolean =>
    !isTest(wanted) && !compare(wanted, others[name], true, typeof others[name] === 'string');
  const isPartOf = (a: string, b: string): boolean => a.length > 2 && b.toLowerCase().includes(a.toLowerCase());
  const found =
    spare.find((name) => isAlike(key, name)) ??
    spare.find((name) => isPartOf(key, name) || isPartOf(name, key)) ??
    spare.find(hasValue);
  const shown = (name: string): string => quote(clip(name, 60));
  if (found !== undefined) {
    const value =
      hasValue(found) || masks(found, others[found])
        ? ''
        : `, which is ${clip(
            printValue(others[found], masks)
              .map((line) => line.trim())
              .join(' '),
            80,
          )}`;
    return `The request has ${shown(found)}${value}.`;
  }
  const holder = spare.find((name) => isRecord(others[name]) && Object.hasOwn(others[name], key));
  if (holder !== undefined) return `The request has it within ${shown(holder)}.`;
  // Every request has headers that say nothing about a missing one.
  if (!spare.length || field === 'headers') return undefined;
  return `The request has ${spare.slice(0, LISTED).map(shown).join(', ')}${spare.length > LISTED ? ', …' : '.'}`;
}
