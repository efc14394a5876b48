import { UsageError } from '../../base/errors.ts';
import { quote } from '../../base/text.ts';
import { invalid, isRegExp } from '../../base/validation.ts';
import { NO_PARAMS, type Reading } from '../../request/reading.ts';
import { canonical, splitUrl } from '../../request/url.ts';
import { isTest } from '../asymmetric.ts';
import { compare, testRegExp } from '../compare.ts';
import type { Check, CompiledPattern, Field, Route } from '../compiled.ts';
import { assertTextTest } from '../conflicts.ts';
import { type Difference, leaf } from '../difference.ts';
import { type Captured, compileWildcard, paramNames } from '../wildcard.ts';

interface PathOptions {
  /** The path is under `baseUrl`, where one is set. */
  relative?: boolean;
  /** `*` and `:name` are matched as plain text. */
  literal?: boolean;
}

export function routeOf(template: string, relative: boolean, literal: boolean): Route {
  const segments = template.split('/');
  const star = literal ? -1 : segments.findIndex((segment) => segment.includes('*'));
  return {
    relative,
    open: star >= 0,
    segments: (star < 0 ? segments : segments.slice(0, star)).map((segment) =>
      !literal && segment.startsWith(':') ? null : canonical(segment),
    ),
  };
}

/** The template with each `:name` filled from the request, so that the diff marks only what is wrong. */
function filledIn(template: string, path: string): string {
  const [segments, received] = [template.split('/'), path.split('/')];
  // The request may have extra or missing leading segments. Align the two paths on the last literal segment they share.
  let shift = 0;
  const fill = (segment: string, index: number): string => {
    const found = segment && received[index + shift] !== segment ? received.indexOf(segment) : -1;
    if (found >= 0) shift = found - index;
    return (/^:[A-Za-z_]\w*$/.test(segment) && received[index + shift]) || canonical(segment);
  };
  return segments.map(fill).join('/');
}

export function pathDifference(template: string, reading: Reading, { relative, literal }: PathOptions): Difference {
  const { baseUrl, origin, canonicalPath } = reading;
  const base = relative && baseUrl !== undefined ? splitUrl(baseUrl) : undefined;
  const whole = (base?.path ?? '') + template;
  const expected = literal ? canonical(whole) : filledIn(whole, canonicalPath);
  if (!base || base.origin === origin) return { ...leaf(expected, canonicalPath), template: whole };
  return leaf(base.origin + expected, origin + canonicalPath, 'A relative pattern matches only under baseUrl.');
}

/** The last segment of the path is the index key, because it does not depend on `baseUrl`. */
function lastSegment({ canonicalPath, relativePath }: Reading): string | null {
  return relativePath === '/' ? null : canonicalPath.slice(canonicalPath.lastIndexOf('/'));
}

class PathCheck implements Check {
  readonly field = 'path';
  readonly template: string;
  readonly relative: boolean;
  readonly literal: boolean;
  /** The normalised path. It is set only if the template is matched literally. */
  readonly plain: string | undefined;
  /** Compiled on first use, because most mocks in a large table are never compared with a request. */
  private test: ((path: string) => Captured | undefined) | undefined;

  constructor(template: string, { relative = false, literal = false }: PathOptions) {
    this.template = template;
    this.relative = relative;
    this.literal = literal;
    this.plain = literal || !/\*|\/:/.test(template) ? canonical(template) : undefined;
  }

  private fits(subject: string, reading: Reading): boolean {
    if (this.plain !== undefined) return subject === this.plain;
    this.test ??= compileWildcard(this.template, true);
    const captured = this.test(subject);
    if (captured) reading.params = reading.params === NO_PARAMS ? captured : Object.assign(captured, reading.params);
    return captured !== undefined;
  }

  compare(reading: Reading): Difference | undefined {
    const subject = this.relative ? reading.relativePath : reading.canonicalPath;
    return subject !== undefined && this.fits(subject, reading)
      ? undefined
      : pathDifference(this.template, reading, this);
  }
}

export function addPath(template: string, pattern: CompiledPattern, options: PathOptions): void {
  const check = new PathCheck(template, options);
  if (check.plain === undefined) pattern.captures.push(() => paramNames(template));
  else
    pattern.keys.push(() => [
      { name: 'path', value: canonical(template.slice(template.lastIndexOf('/'))), read: lastSegment },
    ]);
  pattern.route ??= () => routeOf(template, check.relative, check.literal);
  pattern.checks.push(check);
}

export function assertPath(what: string, value: string): void {
  if (!/^[/*]/.test(value)) {
    const fix = value.includes('://') ? 'A full URL goes under "url".' : `Did you mean ${quote(`/${value}`)}?`;
    throw new UsageError(`${what} must start with "/", but got ${quote(value)}. ${fix}`);
  }
  if (/[?#]/.test(value)) {
    throw new UsageError(
      `${what} cannot contain a query or a fragment, but got ${quote(value)}. Use "url" instead, or move the query to the "query" field.`,
    );
  }
}

export const path: Field = (value, pattern) => {
  pattern.target ??= value;
  if (typeof value === 'string') {
    assertPath('"path"', value);
    addPath(value, pattern, {});
  } else if (isTest(value)) {
    assertTextTest('path', value);
    const matchesDecoded = (reading: Reading): boolean => isRegExp(value) && testRegExp(value, reading.canonicalPath);
    pattern.checks.push({
      field: 'path',
      compare: (reading) => (matchesDecoded(reading) ? undefined : compare(value, reading.path)),
    });
  } else {
    throw invalid('"path"', 'a string, a RegExp or a predicate', value);
  }
};
