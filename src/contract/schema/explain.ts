import { isAlike } from '../../report/likeness.ts';
import type { DocumentNode } from '../document/document-node.ts';
import { type Finding, foundInsteadNote, listOf, type Path, type Problem, typoNote } from '../finding.ts';
import { schemaName } from './discriminator.ts';
import { formatHint } from './formats.ts';
import type { Violation } from './outcome.ts';
import { argumentsOf } from './rules.ts';
import { membersOf, namesOf, type Schema } from './schema.ts';
import { ValueKeys } from './value-keys.ts';
import { typesOf, variantsOf } from './variants.ts';

type Words = Pick<Finding, 'expected' | 'note'>;

const TEMPLATES: Record<string, string> = {
  minimum: 'at least %',
  maximum: 'at most %',
  exclusiveMinimum: 'more than %',
  exclusiveMaximum: 'less than %',
  multipleOf: 'a multiple of %',
  minLength: 'a length of at least %',
  maxLength: 'a length of at most %',
  minItems: 'at least % items',
  maxItems: 'at most % items',
  minProperties: 'at least % fields',
  maxProperties: 'at most % fields',
  pattern: 'a string that matches %',
  readOnly: 'absent (readOnly)',
  writeOnly: 'absent (writeOnly)',
  not: 'a value that does not match the "not" schema',
};

const ADDITIONAL_IN_ALL_OF =
  'Another schema in "allOf" declares this field, but "additionalProperties" only looks at its own schema.';

function typeWords(types: readonly string[]): string[] {
  return [...new Set(types)].map((type) => (type === 'null' ? type : `${/^[aio]/.test(type) ? 'an' : 'a'} ${type}`));
}

/** All the constants that the branches take, and the types of the others. */
function branchWords(branches: readonly Schema[]): string {
  const variants = branches.flatMap((branch) => variantsOf([branch]));
  const constantsOf = (variant: (typeof variants)[number]): unknown[] =>
    argumentsOf<unknown[]>(variant, 'enum')[0] ?? [];
  const constants = variants.flatMap(constantsOf);
  const types = variants.filter((variant) => !constantsOf(variant).length).flatMap(typesOf);
  return (
    [...(constants.length ? [listOf(constants)] : []), ...typeWords(types)].join(' or ') ||
    'a value that matches one of the schemas'
  );
}

function branchName(node: DocumentNode): string {
  return schemaName(node) ?? `${node.parent?.key}/${node.key}${node.text('title') ? ` (${node.text('title')})` : ''}`;
}

/** The field that is there in place of a missing one. */
function misspellingFor({ keyword, path, holder }: Violation): string | undefined {
  if (keyword !== 'required' || !holder) return undefined;
  const known = namesOf(holder.parts);
  return Object.keys(holder.value as object).find((key) => !known.includes(key) && isAlike(key, String(path.at(-1))));
}

function wordsFor(violation: Violation): Words {
  const { keyword, argument, rule, value, path, holder } = violation;
  const [key = '', parts] = [path.at(-1), holder?.parts ?? []];
  switch (keyword) {
    case 'type':
      return { expected: typeWords(argument as string[]).join(' or ') };
    case 'enum': {
      const options = argument as unknown[];
      const texts = options.length > 8 ? options.filter((option) => typeof option === 'string') : [];
      return {
        expected: listOf(options) || 'nothing',
        note: typeof value === 'string' ? typoNote(value, texts) : undefined,
      };
    }
    case 'format': {
      const expected = `${typeof value === 'string' ? 'a string' : 'a number'} in the format "${argument}"`;
      return { expected, note: formatHint(String(argument), value) };
    }
    case 'uniqueItems':
      return {
        expected: 'unique items',
        note: `Items ${new ValueKeys().firstRepeat(value as unknown[])?.join(' and ')} are equal.`,
      };
    case 'required':
      return {
        expected: typeWords(variantsOf(membersOf(parts, key)).flatMap(typesOf)).join(' or ') || 'a value',
        note:
          foundInsteadNote(misspellingFor(violation)) ??
          (argument === undefined ? undefined : `It is required when ${JSON.stringify(argument)} is present.`),
      };
    case 'false': {
      if (typeof key === 'number') return { expected: 'absent (not allowed by the schema)' };
      // Swashbuckle and NSwag close both a parent and its child, which no value can meet.
      const isNamedElsewhere = rule.key === 'additionalProperties' && namesOf(parts).includes(key);
      const note = isNamedElsewhere ? ADDITIONAL_IN_ALL_OF : typoNote(key, namesOf(parts));
      return { expected: 'absent (not allowed by the schema)', note };
    }
    case 'propertyNames':
      return { expected: `a field whose name is ${wordsFor(argument as Violation).expected}` };
    case 'contains':
      return { expected: `${argument} of its items to match the "contains" schema` };
    case 'branches':
      return { expected: branchWords(argument as Schema[]) };
    case 'oneOf': {
      const names = (argument as DocumentNode[]).map(branchName);
      return {
        expected: 'a value that matches exactly one schema in "oneOf"',
        note: `It matches ${names.slice(0, -1).join(', ')} and ${names.at(-1)}.`,
      };
    }
    default:
      return { expected: (TEMPLATES[keyword] as string).replace('%', () => JSON.stringify(argument)) };
  }
}

/** Puts violations into words, with one finding for each field. `start` is the path of the value that was validated. */
export function explain(violations: readonly Violation[], start: Path): Problem[] {
  const reported = new Set<string>();
  // A misspelt field is named in the finding for the field that it should have been.
  for (const violation of violations) {
    const misspelling = misspellingFor(violation);
    if (misspelling) reported.add(JSON.stringify([...violation.path.slice(0, -1), misspelling]));
  }
  return violations.flatMap((violation): Problem[] => {
    const { documentError, path, value, rule } = violation;
    if (documentError) return [documentError];
    if (reported.has(JSON.stringify(path))) return [];
    reported.add(JSON.stringify(path));
    return [{ path: [...start, ...path], received: value, rule, ...wordsFor(violation) }];
  });
}
