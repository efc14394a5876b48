import { quote } from '../../base/text.ts';
import { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';

/** The classes of POSIX, which Java writes as `\p{Alnum}`, and two more of Java's that AWS uses. */
const CLASSES = new Map(
  Object.entries({
    all: '\\s\\S',
    ld: '\\p{L}\\p{Nd}',
    alnum: 'a-zA-Z0-9',
    alpha: 'a-zA-Z',
    blank: ' \\t',
    cntrl: '\\x00-\\x1f\\x7f',
    digit: '0-9',
    graph: '!-~',
    lower: 'a-z',
    print: ' -~',
    punct: '!-/:-@\\[-`{-~',
    space: '\\s',
    upper: 'A-Z',
    xdigit: '0-9a-fA-F',
  }),
);

/** An escape, or a whole class in brackets. */
const TOKEN = /\\p\{\w+\}|\\.|\[(?:\[:\w+:\]|\\.|[^\]\\])*\]/gs;
/** Within brackets: a named class with a hyphen after it, a hyphen before one, or any other escape. */
const IN_CLASS = /(\[:\w+:\]|\\[pP]\{[^}]*\}|\\[dswDSW])(-?)|-(?=\\[dswpDSWP])|\\./gs;
/** Without the u flag, JavaScript reads these as plain letters, which no author meant. */
const FOREIGN_ESCAPE = /(?<!\\)(\\\\)*\\[pPhHRQGKX]/;

function compiled(source: string, flags: string): RegExp | undefined {
  try {
    return new RegExp(source, flags);
  } catch {
    return undefined;
  }
}

/** What to write between brackets for a named class, unless JavaScript knows it as it is, or not at all. */
function rangesOf(token: string): string | undefined {
  const [, java, posix] = /^\\p\{(\w+)\}$|^\[:(\w+):\]$/.exec(token) ?? [];
  if (!java) return CLASSES.get(posix ?? '');
  if (compiled(token, 'u')) return undefined;
  const name = java.replace(/^Is/, '');
  return CLASSES.get(name.toLowerCase()) ?? [`\\p{${name}}`, `\\p{Script=${name}}`].find((own) => compiled(own, 'u'));
}

/** The u flag refuses the needless escapes that documents are full of. */
function plainEscape(token: string): string {
  return token.replace(/^\\([ -/:-@[-`{-~])$/, (_, sign: string) => `\\x${sign.charCodeAt(0).toString(16)}`);
}

function translateToken(token: string): string {
  if (token.startsWith('['))
    return token.replace(IN_CLASS, (text, named?: string, hyphen?: string) => {
      if (named) return (rangesOf(named) ?? named) + (hyphen && '\\-');
      return text === '-' ? '\\-' : plainEscape(text);
    });
  if (/^\\[AZz]$/.test(token)) return token === '\\A' ? '^' : '$';
  const ranges = rangesOf(token);
  return ranges ? `[${ranges}]` : plainEscape(token);
}

/** Generators copy a pattern from the server's code, in the dialect of its language. */
export function inJavaScript(pattern: string): { source: string; flags: string } {
  // What is left of a literal such as /^a$/i. As it stands, nothing could match it.
  const [, literal, after = ''] =
    /^\/(\^.*)\/([gimsu]*)$/s.exec(pattern) ?? /^\/?(.*[^\\]\$)\/([gimsu]*)$/s.exec(pattern) ?? [];
  const [, before = '', rest = ''] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(literal ?? pattern) ?? [];
  return {
    source: rest.replace(TOKEN, translateToken).replaceAll('(?P<', '(?<'),
    flags: [...'ims'].filter((flag) => (before + after).includes(flag)).join(''),
  };
}

export function regExpOf(pattern: string, rule: DocumentNode): RegExp {
  const { source, flags } = inJavaScript(pattern);
  // The u flag is needed for \p{…}, and refuses such as a brace that stands for itself.
  const regExp = compiled(source, `${flags}u`) ?? (FOREIGN_ESCAPE.test(source) ? undefined : compiled(source, flags));
  if (!regExp) throw new DocumentError(rule, `${quote(pattern)} is not a valid JavaScript regular expression`);
  return regExp;
}
