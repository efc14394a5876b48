import { UsageError } from '../../base/errors.ts';
import { isRecord } from '../../base/validation.ts';
import { isUploadedFile } from '../../request/multipart.ts';
import { nest } from '../../request/nest.ts';
import type { Issue } from '../difference.ts';
import { textAndParsed } from '../text-values.ts';
import { allIssues, closestIssues, totalWeight } from './issues.ts';
import { type StandardSchema, validate } from './validate.ts';

// In a query, a form or a header, `2` may be a number and `a,b` a list. A Standard Schema does not expose the type that
// it expects. So each rejected value is converted to its next possible type, and validated again.

type Validate = (value: unknown) => Issue[];

/** Limits the search among the options of unions, whose combinations multiply. */
const MAX_OPTIONS = 300;

interface TextValue {
  /**
   * The possible types of the text, in the order in which they are tried. They are functions, because the items of a
   * list have several forms too.
   */
  readonly forms: (() => unknown)[];
  /** Whether the second form is a number, a boolean or other JSON. */
  readonly isData: boolean;
  /** The schema's error message for the second form. */
  asData?: string;
}

function search(check: Validate, received: unknown, dataFirst: boolean): Issue[] {
  const values = new Map<string, TextValue>();
  /** For each value, the index of the form that is being tried. After the last form, the first is used again. */
  let positions = new Map<TextValue, number>();
  const triedOptions = new Set<string>();
  const formsOf = (text: string, path: string, isItem: boolean): TextValue => {
    const forms = textAndParsed(text).map((form) => () => form);
    const isData = forms.length > 1;
    if (dataFirst) forms.reverse();
    for (const list of isItem ? [] : [text.split(/\s*,\s*/), [text]])
      forms.push(() => list.map((item, at) => read(item, `${path}\0${at}`, true)));
    return { forms, isData };
  };
  const read = (value: unknown, path: string, isItem = false): unknown => {
    if (!values.has(path) && typeof value === 'string') values.set(path, formsOf(value, path, isItem));
    if (!values.has(path) && isUploadedFile(value)) {
      const asFile = (): File => new File([value.bytes as BlobPart], value.name, { type: value.type });
      values.set(path, { forms: [() => value, asFile], isData: false });
    }
    const known = values.get(path);
    if (known) return (known.forms[positions.get(known) ?? 0] ?? known.forms[0])?.();
    if (Array.isArray(value)) return value.map((item, at) => read(item, `${path}\0${at}`));
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, read(item, `${path}\0${key}`)]));
  };
  const rejectedBy = ({ path }: Issue): TextValue | undefined => values.get(['', ...path].join('\0'));

  /** Moves each rejected value on to its next form. Returns undefined if none has a form left. */
  const advance = (issues: readonly Issue[]): typeof positions | undefined => {
    let next: typeof positions | undefined;
    for (const issue of issues) {
      const value = rejectedBy(issue);
      if (!value) continue;
      const at = positions.get(value) ?? 0;
      if (value.isData && at === 1) value.asData ??= issue.message;
      if (at >= value.forms.length) continue;
      next ??= new Map(positions);
      next.set(value, at + 1);
    }
    return next;
  };
  const retry = (next: typeof positions, issues: Issue[]): Issue[] => {
    positions = next;
    return unlessThrown(() => check(read(received, ''))) ?? issues;
  };
  const settle = (first: Issue[]): Issue[] => {
    let issues = first;
    for (let next = advance(issues); next; next = advance(issues)) issues = retry(next, issues);
    // The options of a union may want different types for one value, so each option is followed separately.
    let best = issues;
    for (const choice of allIssues(issues).flatMap(({ options = [] }) =>
      options.flatMap((one) => advance(one) ?? []),
    )) {
      if (!best.length || triedOptions.size >= MAX_OPTIONS) break;
      const key = Array.from(values.values(), (value) => choice.get(value) ?? 0).join();
      if (triedOptions.has(key)) continue;
      triedOptions.add(key);
      const found = settle(retry(choice, issues));
      // In a tie, the later result is clearer: its rejected values have been through every form and are text again.
      if (totalWeight(closestIssues(found)) <= totalWeight(closestIssues(best))) best = found;
    }
    return best;
  };
  const withAsData = (issue: Issue): Issue => ({
    ...issue,
    asData: rejectedBy(issue)?.asData,
    options: issue.options?.map((option) => option.map(withAsData)),
  });
  return settle(check(read(received, ''))).map(withAsData);
}

/** A refinement that expects a string may throw for a number. The number was only a guess, so the error is ignored. */
function unlessThrown(attempt: () => Issue[]): Issue[] | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof UsageError) throw error;
    return undefined;
  }
}

/**
 * Finds which of `names` the schema has as fields, because a Standard Schema does not list them. It has a field if it
 * rejects a value under that name and accepts the same value under an unknown name.
 */
function fieldsAmong(names: readonly string[], check: Validate, flat: object): Set<string> {
  const unknown = 'unknown to the schema';
  return new Set(
    [Number.NaN, 'text'].flatMap((value) => {
      const probe = { [unknown]: value, ...flat, ...Object.fromEntries(names.map((name) => [name, value])) };
      const rejected = new Set(allIssues(unlessThrown(() => check(probe)) ?? []).map(({ path }) => path[0]));
      return rejected.has(unknown) ? [] : names.filter((name) => rejected.has(name));
    }),
  );
}

/**
 * Validates a value in which everything was sent as text. Returns the issues, and the value that their paths refer to.
 */
export function validateText(schema: StandardSchema, received: unknown, isHeaders = false): [Issue[], unknown] {
  const check: Validate = (value) => validate(schema, value, isHeaders);
  const flat = isRecord(received) && !isUploadedFile(received) ? received : {};
  // For `a[b]`, the schema may have a field `a` or a field `a[b]`. Its fields decide, as the keys of a literal do.
  const names = Object.keys(flat).flatMap((name) =>
    /[[.]/.test(name) ? [name, ...name.split('[', 1), ...name.split(/[[.]/, 1)] : [],
  );
  const fields = names.length ? fieldsAmong(names, check, flat) : new Set<string>();
  const nested = names.length ? nest(flat, Object.fromEntries(Array.from(fields, (name) => [name, true]))) : received;
  const issues = search(check, nested, false);
  // With flat names, a nested field is absent, so an optional one would pass unchecked.
  const rejectsNestedField = (): boolean =>
    allIssues(issues).some(({ path: [name = ''] }) => fields.has(name) && !Object.hasOwn(flat, name));
  const isValid =
    !issues.length ||
    // Some unions do not say which value was rejected. So also try with every value parsed as data first.
    unlessThrown(() => search(check, nested, true))?.length === 0 ||
    // A record, for example, may describe the flat names without listing them.
    (nested !== received && !rejectsNestedField() && unlessThrown(() => search(check, received, false))?.length === 0);
  return [isValid ? [] : issues, nested];
}
