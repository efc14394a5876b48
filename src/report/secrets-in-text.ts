import { decodeLeniently } from '../request/url.ts';
import { graphqlSyntaxIn } from './graphql-text.ts';
import type { SecretSpan } from './secret-values.ts';

/**
 * How a name and its value are written. `pair` is `name=value`, and `quoted` has delimiters around the value. `bare` is
 * a JSON number, array or object. `prose` is YAML or a header, but any sentence with a colon looks the same.
 */
export type TextForm = 'pair' | 'quoted' | 'bare' | 'prose';

/** Each pattern captures a name and its value. */
const FORMS: readonly (readonly [TextForm, RegExp])[] = [
  // A form, a query, a connection string, a .env file or an INI file.
  ['pair', /(?<![\w%.[\]-])(?<name>[\w%.[\]-]{1,99})=(?![=>])(?<value>[^&\s;"'<\\]+)/dg],
  // A query within the value of another pair.
  ['pair', /\?(?<name>[\w%.[\]-]{1,99})=(?<value>[^&\s;"'<\\]+)/dg],
  ['pair', /^(?:export )?(?<name>[A-Z][A-Z\d_]{1,99})=(?<value>[^\s"'][^\s=]*=*)$/dgm],
  ['prose', /^[ \t]*(?<name>[\w.-]{1,99}) += +(?<value>[^\s"']+)$/dgm],
  // An attribute, an assignment, or an argument in GraphQL.
  ['quoted', /(?<![\w.-])(?<name>[\w.-]{1,99})['"]?\s{0,9}(?:=>?|:)\s{0,9}"(?<value>[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*)/dg],
  ['quoted', /(?<![\w.-])(?<name>[\w.-]{1,99})['"]?\s{0,9}(?:=>?|:)\s{0,9}'(?<value>[^'\r\n]+)/dg],
  [
    'quoted',
    /(?<![\w.-])(?<name>[\w.-]{1,99})\s{0,9}[=:]\s{0,9}"""\s{0,99}(?<value>[^\s"](?:(?:[^"]|"(?!"")){0,9999}[^\s"])?)/dg,
  ],
  // The default of a variable in GraphQL.
  ['quoted', /\$(?<name>\w{1,99})\s{0,9}:\s{0,9}\w{1,99}!?\s{0,9}=\s{0,9}"(?<value>[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*)/dg],
  // A block scalar in YAML.
  [
    'quoted',
    /^[ -]{0,99}(?<name>\w[\w.-]{0,99}): +[|>][-+]?\r?\n(?<inner> {1,99})(?<value>\S.*(?:\r?\n\k<inner>.*\S)*)/dgm,
  ],
  // JSON that is cut short, or is escaped within a string or within XML.
  ['bare', /"(?<name>[^"\\]{1,99})"\s*:\s*(?<value>[\w.-]+|\[[^\]]{0,999}\]|\{[^}]{0,999}\})/dg],
  ['quoted', /(?<![\w.-])(?<name>[\w.-]{1,99})(?:\\")?\s*:\s*\\"(?<value>[^"]*)(?=\\")/dg],
  ['quoted', /&quot;(?<name>[\w.-]{1,99})&quot;\s*:\s*&quot;(?<value>.{1,9999}?)&quot;/dg],
  // XML and HTML.
  ['quoted', /<(?<name>[\w:.-]{1,99})(?:\s[^<>]{0,999})?>(?:<!\[CDATA\[)(?<value>.{0,9999}?)\]\]>/dg],
  ['quoted', /<(?!code\b)(?<name>[\w:.-]{1,99})(?:\s[^<>]{0,999})?>\s*(?<value>[^<\s](?:[^<\r\n]*[^<\s])?)/dg],
  ['quoted', /\b(?:name|key)=["'](?<name>[^"']{1,99})["'][^<>]{0,999}?\b(?:value|content)=["'](?<value>[^"']+)/dg],
  ['quoted', /\b(?:value|content)=["'](?<value>[^"']+)["'][^<>]{0,999}?\b(?:name|key)=["'](?<name>[^"']{1,99})/dg],
  ['quoted', /<(?:Name|Key)>(?<name>[^<]{1,99})<\/\w+>\s*<Value>(?<value>[^<]+)/dgi],
  // A part of a multipart form.
  ['quoted', /\bname="(?<name>[^"]{1,99})"\r\n\r\n(?<value>[^\r]+)/dg],
  [
    'prose',
    /(?<![\w"-])(?<name>[\w-]{1,99}):[ \t]+(?:(?:Bearer|Basic) )?(?!["']|[|>][-+]?\r?\n)(?![\w-]{1,99}: )(?<value>\S*[^\s,)}](?: +(?![\w-]{1,99}: )\S*[^\s,)}]){0,30})/dg,
  ],
];

/** Finds the values that have a secret's name, in a text of any format. */
export function findByName(
  text: string,
  isSecret: (name: string, value: string, form: TextForm) => boolean,
): SecretSpan[] {
  const spans: SecretSpan[] = [];
  if (!/[=:<]/.test(text)) return spans;
  const isGraphqlSyntax = graphqlSyntaxIn(text);
  for (const [form, pattern] of FORMS) {
    // `matchAll` copies the pattern, which costs more than searching a short text that has no match.
    if (text.search(pattern) < 0) continue;
    for (const { groups, indices } of text.matchAll(pattern)) {
      const { name = '', value = '' } = groups ?? {};
      const label = decodeLeniently(name);
      const decoded = form === 'pair' ? decodeLeniently(value) : value;
      // The value of a pair may be an encoded URL or JSON, with secrets of its own.
      const holdsSecret = (): boolean =>
        decoded !== value && findByName(decoded.replaceAll('%', ''), isSecret).length > 0;
      if (!value || !(isSecret(label, decoded, form) || holdsSecret())) continue;
      const [start, end] = indices?.groups?.value ?? [0, 0];
      // Outside GraphQL's strings only a number can be a secret. The rest are types, variables and fields.
      const length = isGraphqlSyntax?.(start) ? value.search(/\D|$/) : end - start;
      if (length) spans.push({ start, end: start + length, label });
    }
  }
  return spans;
}

/** Replaces each span. Overlapping spans are merged, and `replace` receives the first of them. */
export function replaceSpans<Span extends { readonly start: number; readonly end: number }>(
  text: string,
  spans: Span[],
  replace: (found: string, span: Span) => string,
): string {
  if (!spans.length) return text;
  spans.sort((a, b) => a.start - b.start || b.end - a.end);
  let [result, at] = ['', 0];
  for (let next = 0; next < spans.length; ) {
    const span = spans[next] as Span;
    let { end } = span;
    for (next++; next < spans.length && (spans[next] as Span).start < end; next++)
      end = Math.max(end, (spans[next] as Span).end);
    result += text.slice(at, span.start) + replace(text.slice(span.start, end), span);
    at = end;
  }
  return result + text.slice(at);
}
