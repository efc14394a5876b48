import { isRecord } from '../../base/validation.ts';
import type { Path } from '../finding.ts';

// Each is tested on a name in lower case with only its letters, so `has_more` and `hasMore` are alike.
const SAYS_MORE = /^((has|is)?(more|next)(pages?|results|items|data|records|entries)?(available)?|(is)?truncated)$/;
const SAYS_LAST = /^(is)?(last(page)?|done)$/;
const POINTS_TO_NEXT =
  /^(odata)?(next(page|records|results)?(cursor|token|marker|ur[il]|link|href|offset|key|id|number|start|continuationtoken)?|continue|continuation(token)?|(page|pagination)token|(after|end)?cursor|after|lastevaluatedkey)$/;
/** Deep enough for `{ data: { items, meta: { cursors: { after } } } }`. */
const DEEPEST = 4;

/** The replacement values that mean "no more pages", best first. Undefined leaves the field out. */
function lastPageValues(name: string, value: unknown): unknown[] {
  const word = name.toLowerCase().replace(/[^a-z]/g, '');
  if (typeof value === 'boolean') return SAYS_MORE.test(word) ? [false] : SAYS_LAST.test(word) ? [true] : [];
  return value && POINTS_TO_NEXT.test(word) ? [null, undefined, '', 0] : [];
}

function holdsList(value: unknown): boolean {
  return Array.isArray(value) || (isRecord(value) && Object.values(value).some(Array.isArray));
}

/** Finds the paging fields next to a list. The list's items are not searched. */
function* pagingFields(value: unknown, path: Path, isPage: boolean): Iterable<[Path, unknown[]]> {
  if (!isRecord(value) || path.length >= DEEPEST) return;
  const isInPage = isPage || Object.values(value).some(holdsList);
  for (const [name, member] of Object.entries(value)) {
    const endings = isInPage ? lastPageValues(name, member) : [];
    if (endings.length) yield [[...path, name], endings];
    else yield* pagingFields(member, [...path, name], isInPage);
  }
}

function withField(value: unknown, [name, ...rest]: Path, member: unknown): unknown {
  if (name === undefined) return member;
  const entries = Object.entries(value as object).map(([key, own]) => [
    key,
    key === name ? withField(own, rest, member) : own,
  ]);
  return Object.fromEntries(entries.filter(([, own]) => own !== undefined));
}

/** Every request gets the same answer, so a client that follows a page to the next would never stop. */
export function asLastPage(body: unknown, isValid: (value: unknown) => boolean): unknown {
  let page = body;
  for (const [path, endings] of pagingFields(body, [], false))
    page = endings.map((ending) => withField(page, path, ending)).find(isValid) ?? page;
  return page;
}

/** The same for a header that the document requires, such as Link (RFC 8288) or X-Next-Page. */
export function asLastPageHeader(name: string, value: unknown, isValid: (value: unknown) => boolean): unknown {
  if (/^link$/i.test(name) && typeof value === 'string') return value.replace(/\b(rel="?)next\b/g, '$1last');
  return (
    lastPageValues(name.replace(/^x-/i, ''), value).find((ending) => (ending ?? null) !== null && isValid(ending)) ??
    value
  );
}
