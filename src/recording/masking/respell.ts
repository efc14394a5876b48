import { decodeField } from '../../request/url.ts';

// A value is decoded, masked and encoded again. Encoders differ (a space is "+" or "%20"), and text that is nested in
// other text is matched as it is spelled. So each character is written as the original wrote it.

const FIELD_UNIT = /%[0-7][\da-f]|%[c-f][\da-f](?:%[89ab][\da-f])+|./gisu;
const JSON_UNIT = /\\u[\da-fA-F]{4}|\\.|./gs;

function respell(
  characters: string[],
  spellings: ReadonlyMap<string, string>,
  encode: (text: string) => string,
): string {
  return characters.map((character) => spellings.get(character) ?? encode(character)).join('');
}

/** Encodes `text` as a value of a query or form, in the manner of `original`. */
export function respellField(text: string, original: string): string {
  const units = [...new Set(original.match(FIELD_UNIT))];
  return respell([...text], new Map(units.map((unit) => [decodeField(unit), unit])), encodeURIComponent);
}

/** Encodes `text` as a JSON string, in the manner of `original`, which is one too. */
export function respellJson(text: string, original: string): string {
  if (!original.includes('\\')) return JSON.stringify(text);
  const units = [...new Set(original.slice(1, -1).match(JSON_UNIT))];
  const spellings = new Map(units.map((unit) => [JSON.parse(`"${unit}"`), unit]));
  return `"${respell(text.split(''), spellings, (character) => JSON.stringify(character).slice(1, -1))}"`;
}
