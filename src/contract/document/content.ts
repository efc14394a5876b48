import { DocumentError, orDocumentError } from './document-error.ts';
import type { DocumentNode } from './document-node.ts';
import { follow, member } from './references.ts';

export interface Media {
  readonly type: string;
  /** The type in lower case, with no parameters. */
  readonly essence: string;
  readonly schema: DocumentNode;
  readonly node: DocumentNode;
  /** Those that the document gives, best first. */
  examples(): unknown[];
}

/** The body of a request or a response. */
export interface Content {
  /** The rule that there must be a body, if there is one. */
  readonly requiredBy: DocumentNode | undefined;
  readonly media: readonly Media[];
  /** Where the media types are listed. */
  readonly node: DocumentNode;
}

export function essenceOf(type: string): string {
  return (type.split(';')[0] as string).trim().toLowerCase();
}

/** An example with a broken `$ref` is skipped, because it does not affect validation. */
function examplesIn(node: DocumentNode): unknown[] {
  const valuesOf = (example: DocumentNode): unknown[] => {
    const values = orDocumentError(() => [member(example, 'dataValue').value, member(example, 'value').value]);
    return values instanceof DocumentError ? [] : values;
  };
  return [node.get('example'), ...node.at('examples').members().flatMap(valuesOf)];
}

export function mediaOf(content: DocumentNode): Media[] {
  return content.members().map((given) => {
    const { key: type } = given;
    const node = follow(given);
    if (!node.has('schema') && (node.has('type') || node.has('properties')))
      throw new DocumentError(given, 'its schema must be under the key "schema"');
    return { type, essence: essenceOf(type), node, schema: node.at('schema'), examples: () => examplesIn(node) };
  });
}

/** Swagger has one schema for all the types in `consumes` or `produces`. */
export function swaggerMediaOf(owner: DocumentNode, listed: DocumentNode, more: readonly string[] = []): Media[] {
  const types = [listed.value ?? []].flat().map(String);
  return [...(types.length ? types : ['application/json', '*/*']), ...more].map((type) => ({
    type,
    essence: essenceOf(type),
    node: owner,
    schema: owner.at('schema'),
    examples: () => [owner.at('examples').get(type)],
  }));
}

/** The most specific of those that take the type. */
export function mediaFor({ media }: Content, type: string): Media | undefined {
  const essence = essenceOf(type);
  const same = media.filter((own) => own.essence === essence);
  if (same.length === 1) return same[0];
  // Types may differ in a parameter alone, as in "application/json; version=2".
  const parametersOf = (text: string): string[] => text.toLowerCase().replace(/[\s"]/g, '').split(';').slice(1);
  const fitting = same
    .filter((own) => parametersOf(own.type).every((parameter) => parametersOf(type).includes(parameter)))
    .sort((a, b) => b.type.length - a.type.length);
  const ranges = [essence.replace(/\/.*\+/, '/*+'), essence.replace(/\/.*/, '/*'), '*/*'];
  return fitting[0] ?? same[0] ?? ranges.map((range) => media.find((own) => own.essence === range)).find(Boolean);
}
