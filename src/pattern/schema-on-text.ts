import { UsageError } from '../base/errors.ts';
import { isRecord } from '../base/validation.ts';
import { isUploadedFile } from '../request/multipart.ts';
import { nest } from '../request/nest.ts';
import type { Issue } from './difference.ts';
import { type StandardSchema, validate } from './schema.ts';
import { textAndParsed } from './text-values.ts';

// In a query, a form or a header, `2` may be a number and `a,b` a list. A Standard Schema does not expose the type that
// it expects. So each rejected value is converted to its next possible type, and validated again.

type Validate = (value: unknown) => Issue[];

interface TextValue {
  /**
   * The possible types of the text, in the order in which they are tried. They are functions, because the items of a
   * list have several forms too.
   */
  readonly forms: (() => unknown)[];
  /** The index of the form that is being tried. After the last form, the first is used again. */
  at: number;
  /** Whether the second form is a number, a boolean or other JSON. */
  readonly isData: boolean;
  /** The schema's error message for the second form. */
  asData?: string;
}

function search(check: Validate, received: unknown, dataFirst: boolean): Issue[] {
  const values = new Map<string, TextValue>();
  const formsOf = (text: string, path: string, isItem: boolean): TextValue => {
    const forms = textAndParsed(text).map((form) => () => form);
    const isData = forms.length > 1;
    if (dataFirst) forms.reverse();
    for (const list of isItem ? [] : [text.split(/\s*,\s*/), [text]])
      forms.push(() => list.map((item, at) => read(item, `${path}\0${at}`, true)));
    return { forms, at: 0, isData };
  };
  const read = (value: unknown, path: string, isItem = false): unknown => {
    if (!values.has(path) && typeof value === 'string') values.set(path, formsOf(value, path, isItem));
    if (!values.has(path) && isUploadedFile(value)) {
      const asFile = (): File => new File([value.bytes as BlobPart], value.name, { type: value.type });
      values.set(path, { forms: [() => value, asFile], at: 0, isData: false });
    }
    const known = values.get(path);
    if (known) return (known.forms[known.at] ?? known.forms[0])?.();
    if (Array.isArray(value)) return value.map((item, at) => read(item, `${path}\0${at}`));
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, read(item, `${path}\0${key}`)]));
  };
  const rejectedBy = ({ path }: Issue): TextValue | undefined => values.get(['', ...path].join('\0'));

  for (let issues = check(read(received, '')); ; ) {
    const rejected = new Set<TextValue>();
    for (const issue of issues) {
      const value = rejectedBy(issue);
      if (value?.isData && value.at === 1) value.asData ??= issue.message;
      if (value && value.at < value.forms.length) rejected.add(value);
    }
    if (!rejected.size) return issues.map((issue) => ({ ...issue, asData: rejectedBy(issue)?.asData }));
    for (const value of rejected) value.at++;
    issues = unlessThrown(() => check(read(received, ''))) ?? issues;
  }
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

/** Lets the schema spell header names in any case. */
function validateHeaders(schema: StandardSchema, headers: unknown): Issue[] {
  const lower = (name: string | symbol): string | symbol =>
    typeof name === 'string' && Object.hasOwn(headers as object, name.toLowerCase()) ? name.toLowerCase() : name;
  const anyCase = new Proxy(headers as object, {
    get: (target, name) => Reflect.get(target, lower(name)),
    has: (target, name) => lower(name) in target,
  });
  return validate(schema, anyCase).map(({ message, path }) => ({
    message,
    path: path.map((step) => lower(step) as string),
  }));
}

/**
 * Validates a value in which everything was sent as text. Returns the issues, and the value that their paths refer to.
 */
export function validateText(schema: StandardSchema, received: unknown, isHeaders = false): [Issue[], unknown] {
  const check: Validate = (value) => (isHeaders ? validateHeaders : validate)(schema, value);
  const nested = isRecord(received) && !isUploadedFile(received) ? nest(received, {}) : received;
  const issues = search(check, nested, false);
  // A union's issue does not say which value was rejected. So also try with every value parsed as data first.
  const isValid =
    !issues.length ||
    unlessThrown(() => search(check, nested, true))?.length === 0 ||
    (nested !== received && unlessThrown(() => search(check, received, false))?.length === 0);
  return [isValid ? [] : issues, nested];
}
