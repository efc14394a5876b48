import type { Difference } from '../pattern/difference.ts';
import { literal } from '../report/suggestion.ts';
import type { Entry } from './entry.ts';
import { PLAIN_MASK } from './masks.ts';
import { type MatchKey, textOf } from './match-key.ts';

function namesIn(difference: Difference | undefined, name?: string): string[] {
  if (difference?.kind !== 'branch') return difference && name !== undefined ? [name] : [];
  return difference.children.flatMap(([key, child]) => namesIn(child, typeof key === 'string' ? key : name));
}

/** The options that could make a request match the entry that is closest to it. */
export function optionsToTry(key: MatchKey, closest: Entry | undefined, ignored: readonly string[]): string[] {
  if (!closest) return [];
  if (PLAIN_MASK.test(textOf(key)) && !PLAIN_MASK.test(closest.text))
    return [
      'The request contains a masked value from an earlier reply. If that value is not a secret, list its name in the option "unmask" and record again.',
    ];
  const isSameOperation = !(['method', 'origin', 'path', 'headers'] as const).some((field) =>
    closest.differenceIn(field, key),
  );
  const differing = isSameOperation
    ? (['query', 'body'] as const).flatMap((field) => namesIn(closest.differenceIn(field, key)))
    : [];
  const ignore = [...ignored, ...[...new Set(differing)].slice(0, 5)].map(literal).join(', ');
  return differing.length
    ? [`If these values change between runs, pass replay() the option { ignore: [${ignore}] }.`]
    : [];
}
