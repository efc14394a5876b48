import { platform } from '#platform';
import { isRecord } from '../../base/validation.ts';
import { groupByName } from '../../request/headers.ts';
import { parseQuery } from '../../request/url.ts';
import type { CompiledPattern } from '../compiled.ts';
import { branch, type Difference, leaf } from '../difference.ts';
import { compileWildcard } from '../wildcard.ts';
import { lookUp } from './values.ts';

/**
 * Adds the check for the query string of a URL pattern. The request may have no other parameters, except those in the
 * pattern's `query` field, which is passed as `queryField`.
 */
export function addWholeQuery(
  search: string,
  pattern: CompiledPattern,
  withWildcards: boolean,
  queryField?: unknown,
): void {
  const isInQueryField = (name: string): boolean =>
    isRecord(queryField) && [name, name.split('[')[0] as string].some((key) => Object.hasOwn(queryField, key));
  const expected = parseQuery(search);
  // `%2A` is a literal star and `*` is a wildcard, so `%2A` must stay encoded when the values are decoded.
  const { URLSearchParams } = platform.web;
  const templateValues = [...new URLSearchParams(search.replace(/%(2a|25)/gi, '%25$1')).values()];
  const templates = groupByName([...new URLSearchParams(search).keys()].map((name, at) => [name, templateValues[at]]));
  const valueTest = (text: string, template: string | undefined): ((value: string) => boolean) => {
    if (!withWildcards || !template?.includes('*')) return (value) => value === text;
    const test = compileWildcard(template, false);
    return (value) => Boolean(test(value.replaceAll('%', '%25')));
  };
  const tests = Object.entries(expected).map(([name, value]) => {
    const own = [lookUp(templates, name)].flat();
    return [name, [value].flat().map((text, at) => valueTest(text, own[at]))] as const;
  });
  pattern.checks.push({
    field: 'query',
    compare({ query: received }) {
      const children: [string, Difference][] = [];
      for (const [name, valueTests] of tests) {
        const values = [lookUp(received, name) ?? []].flat();
        const isEqual = values.length === valueTests.length && values.every((value, at) => valueTests[at]?.(value));
        if (!isEqual) children.push([name, leaf(expected[name], lookUp(received, name))]);
      }
      for (const name of Object.keys(received))
        if (!Object.hasOwn(expected, name) && !isInQueryField(name))
          children.push([name, leaf(undefined, received[name])]);
      return branch(expected, children);
    },
  });
}
