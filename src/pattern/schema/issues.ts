import type { Issue } from '../difference.ts';

type Step = PropertyKey | { readonly key: PropertyKey };

/** An issue of a Standard Schema. Only `message` and `path` are standard. Libraries add the other fields. */
export interface ReportedIssue {
  readonly message: string;
  readonly path?: readonly Step[] | undefined;
  readonly [field: string]: unknown;
}

/** What `expected` is for a type that JSON lacks. Zod and Valibot give other classes by their capitalized name. */
const NOT_JSON = /^(date|bigint|set|map|symbol|function|promise|[A-Z]\w*)$/;
/** For Zod 3's `instanceof`, Joi, Yup and Effect, only the message names the type. */
const TYPE_IN_MESSAGE =
  /^Input not instance of (\w+)$|must be a (?:valid |`)(date)\b|^Expected (Date|bigint|URL)(?:FromSelf)?,/;

export function valueAt(value: unknown, path: readonly string[]): unknown {
  return path.reduce((parent, step) => (Object.hasOwn(Object(parent), step) ? Object(parent)[step] : undefined), value);
}

function classIn({ code, kind, type, expected, proto, domain, message }: ReportedIssue): string | undefined {
  const isAboutType =
    code === 'invalid_type' || (kind === 'schema' && (type === 'instance' || NOT_JSON.test(`${type}`)));
  const name = isAboutType ? expected : code === 'proto' ? Object(proto).name : code === 'domain' ? domain : undefined;
  if (typeof name === 'string') return NOT_JSON.test(name) ? name : undefined;
  return TYPE_IN_MESSAGE.exec(message)?.slice(1).find(Boolean);
}

/** The issues of each option of a union. Valibot and ArkType list them without saying which option they belong to. */
function optionsOf(issue: ReportedIssue, path: string[], value: unknown): Pick<Issue, 'options' | 'areOptionsMixed'> {
  const { code, type, errors, unionErrors, issues } = issue;
  const mixed = code === 'union' ? errors : type === 'union' ? issues : undefined;
  // The paths of Zod 4 and Valibot start at the union. Those of Zod 3 and ArkType start at the root.
  const read = (list: ReportedIssue[]): Issue[] => readIssues(list, value, unionErrors || code === 'union' ? [] : path);
  if (Array.isArray(mixed)) return { options: read(mixed).map((one) => [one]), areOptionsMixed: true };
  if (Array.isArray(unionErrors)) return { options: unionErrors.map((error) => read(error.issues)) };
  return code === 'invalid_union' && Array.isArray(errors) ? { options: errors.map(read) } : {};
}

/** Converts the issues that a schema reported for `value`. */
export function readIssues(issues: readonly ReportedIssue[], value: unknown, prefix: string[] = []): Issue[] {
  // Array.from, because ArkType's lists are subclasses of Array.
  return Array.from(issues, (issue) => {
    const steps = Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
    const path = [...prefix, ...steps];
    const isLiteral = /^(invalid_value|invalid_literal|literal|unit)$/.test(String(issue.code ?? issue.type));
    return {
      path,
      message: String(issue.message),
      expectedClass: classIn(issue),
      weight: isLiteral ? 5 : valueAt(value, path) === undefined ? 3 : 1,
      isExtraKey: issue.code === 'unrecognized_keys',
      ...optionsOf(issue, path, value),
    };
  });
}

/** The issues, and those of every option of their unions. */
export function allIssues(issues: readonly Issue[]): Issue[] {
  return issues.flatMap((issue) => [issue, ...allIssues(issue.options?.flat() ?? [])]);
}

export function totalWeight(issues: readonly Issue[]): number {
  return issues.reduce((sum, { weight = 1 }) => sum + weight, 0);
}

/** Replaces the issue of a union with those of its closest option. An option for another type is never the closest. */
export function closestIssues(issues: readonly Issue[]): Issue[] {
  return issues.flatMap(({ options = [], ...union }) => {
    const near = options
      .map(closestIssues)
      .filter((option) => option.some(({ path, isExtraKey }) => isExtraKey || path.length > union.path.length));
    const [closest] = union.areOptionsMixed ? [near.flat()] : near.sort((a, b) => totalWeight(a) - totalWeight(b));
    const intro = `In ${union.areOptionsMixed ? 'one' : 'the closest'} option of the union: `;
    if (closest?.length) return closest.map((issue) => ({ intro, ...issue }));
    // Zod's own message does not list the types that the union accepts.
    return union.message === 'Invalid input' && options.length ? closestIssues(options.flat()) : [union];
  });
}
