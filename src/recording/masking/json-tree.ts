// JSON with the position of each value, so that masking leaves the layout, the escapes and long numbers as they are.

export interface JsonNode {
  readonly kind: 'object' | 'array' | 'string' | 'number';
  readonly start: number;
  readonly end: number;
  /** A string's content, or a number's digits. */
  readonly value: string;
  readonly key: JsonNode | undefined;
  readonly children: JsonNode[];
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]|true|false|null/g;

/** Whether a text is a JSON object or array. */
export function isJson(text: string): boolean {
  if (!/^\s*[[{]/.test(text)) return false;
  try {
    JSON.parse(text.trim());
    return true;
  } catch {
    return false;
  }
}

/** For a text that `isJson`. Booleans and null are left out, since they are never secrets. */
export function parseTree(text: string): JsonNode {
  const roots: JsonNode[] = [];
  const open: JsonNode[] = [];
  let key: JsonNode | undefined;
  for (const { 0: token, index: start } of text.matchAll(TOKEN)) {
    const first = token.charAt(0);
    if (first === '}' || first === ']') open.pop();
    if ('}]tfn'.includes(first)) {
      key = undefined;
      continue;
    }
    const kind = first === '"' ? 'string' : first === '{' ? 'object' : first === '[' ? 'array' : 'number';
    const value = kind !== 'string' ? token : token.includes('\\') ? JSON.parse(token) : token.slice(1, -1);
    const node: JsonNode = { kind, start, end: start + token.length, value, key, children: [] };
    const parent = open.at(-1);
    key = parent?.kind === 'object' && !key ? node : undefined;
    if (!key) (parent?.children ?? roots).push(node);
    if (kind === 'object' || kind === 'array') open.push(node);
  }
  return roots[0] as JsonNode;
}

/** The members of an object, with the values that are strings. */
export function siblingsIn({ children }: JsonNode): Map<string, string | undefined> {
  return new Map(children.map(({ key, kind, value }) => [key?.value ?? '', kind === 'string' ? value : undefined]));
}
