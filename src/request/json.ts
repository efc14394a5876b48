// Strings are matched too, so that digits inside them are skipped.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const LONG_INTEGER = /(?:^|[:,[\s])-?\d{16}/;

function freshMark(): string {
  return `bigint${Math.random().toString(36).slice(2)}:`;
}

/** Like `JSON.parse`, but an integer above 2^53 becomes a BigInt instead of being rounded. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!LONG_INTEGER.test(text)) return value;
  const mark = freshMark();
  const marked = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${mark}${token}"` : token,
  );
  if (marked.length === text.length) return value;
  return JSON.parse(marked, (_key, item: unknown) =>
    typeof item === 'string' && item.startsWith(mark) ? BigInt(item.slice(mark.length)) : item,
  );
}

/** `JSON.stringify`, except that a BigInt is written as its digits. */
export function stringifyJson(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    const mark = freshMark();
    const text = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? `${mark}${item}` : item));
    return text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}

/** Undefined where the text is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return /^\s*[[{"\dtfn-]/.test(text) ? parseJson(text) : undefined;
  } catch {
    return undefined;
  }
}
