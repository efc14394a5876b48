// Just enough GraphQL parsing to find the places in a document that can contain a secret.

const DOCUMENT =
  /^(?:\s|#.*\n)*(?:(?:query|mutation|subscription)\b\s*(?:\w+\s*)?[({@]|fragment \w+ on |\{\s*\w+\s*[({])/;

/** A string, a block string or a comment. */
const FREE_TEXT = /"""[\s\S]*?"""|"[^"\\\n]*(?:\\.[^"\\\n]*)*"|#.*/g;

/**
 * Returns a function that tells whether a position is outside all strings and comments. Undefined if `text` is not
 * GraphQL.
 */
export function graphqlSyntaxIn(text: string): ((at: number) => boolean) | undefined {
  if (!DOCUMENT.test(text)) return undefined;
  const blanked = text.replace(FREE_TEXT, (found) => '"'.repeat(found.length));
  return (at) => blanked[at] !== '"';
}

/** The arguments and input fields that are given a variable, as `password` is in `login(password: $p)`. */
export function variableUses(document: string): [argument: string, variable: string][] {
  return [...document.matchAll(/\b(\w+)\s*:[\s[]*\$(\w+)/g)].map(([, argument = '', variable = '']) => [
    argument,
    variable,
  ]);
}
