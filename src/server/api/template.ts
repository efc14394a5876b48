import { Route } from '../../contract/document/route.ts';
import type { CompiledPattern, PatternContext } from '../../pattern/compiled.ts';
import { origin } from '../../pattern/fields/origin.ts';
import { addPath, pathDifference, routeOf } from '../../pattern/fields/path.ts';
import type { UrlTemplate } from '../../pattern/fields/url.ts';
import { literalPath } from '../../pattern/wildcard.ts';
import { decodeLeniently } from '../../request/url.ts';

const PARAM = /\{(?:\*+(?=\w))?([^}]*?)\+?\}/g;

/** The template in the syntax of patterns, with `:param` for each segment that `isParam` picks. */
function asPattern(path: string, isParam: RegExp): string {
  return literalPath(path)
    .split('/')
    .map((segment) => (isParam.test(segment) ? ':param' : segment))
    .join('/');
}

function addTemplatePath(path: string, relative: boolean, pattern: CompiledPattern): void {
  const names = Array.from(path.matchAll(PARAM), ([, name]) => name as string);
  if (!names.length) {
    addPath(path, pattern, { relative, literal: true });
    return;
  }
  // The matching of contracts, so that a mock and a contract agree on which operation a request is.
  const route = new Route(path);
  const shown = asPattern(path, /^\{[^}]*\}$/);
  pattern.captures.push(() => names);
  // A param such as `{key+}` may span segments, so the index can rely only on those before it.
  pattern.route = () =>
    routeOf(asPattern(path, /\{/).replace(/\+\}|\{\*/.test(path) ? /:param.*/ : /$^/, '*'), relative, false);
  pattern.checks.push({
    field: 'path',
    compare(reading) {
      const subject = relative ? reading.relativePath : reading.canonicalPath;
      const depth = subject?.split('/').length ?? 0;
      const found = subject && (route.match(subject, depth) ?? route.matchLonger(subject, depth));
      if (!found) return pathDifference(shown, reading, { relative });
      reading.params = Object.fromEntries(Object.entries(found).map(([name, text]) => [name, decodeLeniently(text)]));
      return undefined;
    },
  });
}

/** A path of an OpenAPI document. Only `{name}` is special in it: `:`, `*` and `.` are literal. */
export function urlTemplate(host: string, path: string): UrlTemplate {
  return {
    url: host + path,
    addTo(pattern: CompiledPattern, context: PatternContext): void {
      pattern.target = host + path;
      if (host) origin(host, pattern, context);
      // Some documents add a query or a fragment to a path, in order to list that path twice.
      addTemplatePath(path.replace(/[?#].*/, ''), !host, pattern);
    },
  };
}
