import { escapeRegExp } from '../base/text.ts';
import { canonical, decodeLeniently } from '../request/url.ts';

export type Captured = Record<string, string>;

const PARAM = /(?<=\/):([A-Za-z_]\w*)/g;

const NEEDS_REGEXP = /\*|\/:\w+[^\w/]/;

export function paramNames(template: string): string[] {
  return Array.from(template.matchAll(PARAM), ([, name]) => name as string);
}

/**
 * A fast path without a RegExp, for a template with no `*` in which each `:name` is a whole segment. `pieces`
 * alternates between literal text and param names.
 */
function captureSegments(pieces: readonly string[], subject: string): Captured | undefined {
  const captured: Captured = {};
  let position = 0;
  for (let at = 0; ; at += 2) {
    const literal = pieces[at] as string;
    if (!subject.startsWith(literal, position)) return undefined;
    const start = position + literal.length;
    if (at === pieces.length - 1) return start === subject.length ? captured : undefined;
    position = subject.indexOf('/', start);
    if (position < 0) position = subject.length;
    if (position === start) return undefined;
    captured[pieces[at + 1] as string] = decodeLeniently(subject.slice(start, position));
  }
}

/**
 * Compiles a template in which `*` matches any text. With `withParams`, `/:name` captures a segment. The subject must
 * already be normalised with `canonical`.
 *
 * Each part between two `*` is searched for once, from left to right, so the time is linear in the number of wildcards.
 * Glob and path libraries build a single RegExp, which takes exponential time on a near miss.
 */
export function compileWildcard(template: string, withParams: boolean): (subject: string) => Captured | undefined {
  if (withParams && !NEEDS_REGEXP.test(template)) {
    const pieces = template.split(PARAM).map(canonical);
    return (subject) => captureSegments(pieces, subject);
  }
  const parts = template.split(/\*+/);
  const searches = parts.map((part, index) => {
    const pieces = withParams ? part.split(PARAM) : [part];
    const source = pieces
      .map((piece, at) => (at % 2 ? `([^/]+${pieces[at + 1] ? '?' : ''})` : escapeRegExp(canonical(piece))))
      .join('');
    return {
      names: pieces.filter((_, at) => at % 2),
      regExp: new RegExp(source + (index === parts.length - 1 ? '$' : ''), index === 0 ? 'y' : 'g'),
    };
  });
  return (subject) => {
    const captured: Captured = {};
    let position = 0;
    for (const { names, regExp } of searches) {
      regExp.lastIndex = position;
      const found = regExp.exec(subject);
      if (!found) return undefined;
      position = regExp.lastIndex;
      for (let at = 0; at < names.length; at++)
        captured[names[at] as string] = decodeLeniently(found[at + 1] as string);
    }
    return captured;
  };
}

/** Percent-encodes `*` and `:name`, so that the path matches literally when it is used as a pattern. */
export function literalPath(path: string): string {
  return path.replaceAll('*', '%2A').replaceAll('/:', '/%3A');
}
