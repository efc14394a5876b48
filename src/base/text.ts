// Control characters, line separators, and marks that are invisible or reverse the direction of text.
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const UNSAFE = /[\0-\x1f\x7f-\xa0\xad\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ufeff]/g;

/** Keeps request data from moving the cursor, changing colours or faking a line of the message. */
export function escapeText(text: string): string {
  return text.replace(UNSAFE, (character) =>
    character < ' '
      ? JSON.stringify(character).slice(1, -1)
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** A JavaScript string literal. */
export function quote(text: string): string {
  return escapeText(JSON.stringify(text));
}

/** Shortens a text by removing its middle, because the start and end of a URL or name are the most useful parts. */
export function clip(text: string, length: number): string {
  const tail = Math.floor(length / 3);
  return text.length <= length ? text : `${text.slice(0, length - tail - 1)}…${text.slice(-tail)}`;
}

export function count(amount: number): string {
  return String(amount).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(amount: number, one: string, many = `${one}s`): string {
  return `${count(amount)} ${amount === 1 ? one : many}`;
}

export function indent(lines: readonly string[], by = '  '): string[] {
  return lines.map((line) => line && by + line);
}

/** The lines for the first `limit` items, and a line that counts the rest. */
export function firstOf<Item>(items: readonly Item[], limit: number, render: (shown: Item[]) => string[]): string[] {
  const lines = render(items.slice(0, limit));
  return items.length > limit ? [...lines, `… and ${count(items.length - limit)} more`] : lines;
}

export function escapeRegExp(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}
