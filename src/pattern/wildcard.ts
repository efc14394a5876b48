import { escapeRegExp } from '../base/text.ts';
import { canonical, decodeLeniently } from '../request/url.ts';

export type Captured = Record<string, string>;

const PARAM = /(?<=\/):([A-Za-z_]\w*)/g;

const BEYOND_SEGMENTS = /\*|\/:\w+[^\w/]/;

export function paramNames(template: string): string[] {
  return Array.from(template.matchAll(PARAM), ([, name]) => name as string);
}

/** Literal text and names in turn, each name a whole segment. This common form is spared compiling a RegExp. */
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
 * Compiles text in which `*` is any text and, with `withParams`, `/:name` captures a segment. The subject must be canonical.
 *
 * Each stretch between two `*` is searched for once, leftmost first, so the time is linear in the number of
 * wildcards. One RegExp, as glob and path libraries build, takes exponential time on a near miss.
 */
export function compileWildcard(template: string, withParams: boolean): (subject: string) => Captured | undefined {
  if (withParams && !BEYOND_SEGMENTS.test(template)) {
    const pieces = template.split(PARAM).map(canonical);
    return (subject) => captureSegments(pieces, subject);
  }
  const parts = template.split(/\*+/);
  const stretches = parts.map((part, index) => {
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
    for (const { names, regExp } of stretches) {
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

/** A path as a pattern for itself alone. Encoded, `*` and `:name` are plain text. */
export function literalPath(path: string): string {
  return path.replaceAll('*', '%2A').replaceAll('/:', '/%3A');
}
