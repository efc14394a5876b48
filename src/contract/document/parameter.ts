import { quote } from '../../base/text.ts';
import { type Media, mediaOf } from './content.ts';
import { DocumentError } from './document-error.ts';
import { type DocumentNode, perNode } from './document-node.ts';
import { follow, section } from './references.ts';

/** How a value is written as text. */
export interface Style {
  readonly style: string;
  readonly explode: boolean;
}

export interface Parameter extends Style {
  readonly name: string;
  readonly in: string;
  readonly isRequired: boolean;
  /** Set if it is described by `content`, and so has no style. */
  readonly media: Media | undefined;
  readonly isJson: boolean;
  readonly schema: DocumentNode;
  readonly node: DocumentNode;
}

const LOCATIONS = /^(path|query|querystring|header|cookie|formData|body)$/;
const STYLES = /^(simple|form|cookie|label|matrix|spaceDelimited|pipeDelimited|deepObject)$/;
const OF_COLLECTION = new Map([
  ['csv', 'form'],
  ['multi', 'form'],
  ['ssv', 'spaceDelimited'],
  ['pipes', 'pipeDelimited'],
  ['tsv', 'tabDelimited'],
]);

export function styleOf(node: DocumentNode, location: string): Style {
  if (node.root.has('swagger')) {
    const format = node.text('collectionFormat') ?? 'csv';
    const style = OF_COLLECTION.get(format);
    if (!style)
      throw new DocumentError(node.at('collectionFormat'), `${quote(format)} is not a Swagger collection format`);
    return { style, explode: format === 'multi' };
  }
  const style = node.text('style') ?? (/^(path|header)$/.test(location) ? 'simple' : 'form');
  if (!STYLES.test(style))
    throw new DocumentError(node.at('style'), `${quote(style)} is not an OpenAPI parameter style`);
  return { style, explode: node.has('explode') ? node.flag('explode') : /^(form|cookie)$/.test(style) };
}

function read(node: DocumentNode, name: string, location: string): Parameter {
  const [media] = mediaOf(section(node, 'content'));
  return {
    name,
    in: location,
    isRequired: node.flag('required'),
    media,
    isJson: /json/i.test(media?.type ?? ''),
    // Swagger writes the rules on the parameter itself. Documents of each version also use the other's way.
    schema: media?.schema ?? (node.has('schema') || location === 'body' ? node.at('schema') : node),
    node,
    ...styleOf(node, location),
  };
}

export function parameterOf(given: DocumentNode): Parameter {
  const node = follow(given);
  const location = node.text('in') ?? '';
  if (!LOCATIONS.test(location))
    throw new DocumentError(node, `${quote(location)} is not a valid value for the parameter's "in"`);
  if (!node.has('name') && location !== 'body') throw new DocumentError(node, 'the parameter has no name');
  return read(node, String(node.get('name')), location);
}

export const headerOf: (node: DocumentNode) => Parameter = perNode((node) => read(follow(node), node.key, 'header'));

/** OpenAPI says to ignore a header of the name content-type, which `content` describes. */
export const headersIn: (response: DocumentNode) => DocumentNode[] = perNode((response) =>
  section(response, 'headers')
    .members()
    .filter(({ key }) => !/^content-type$/i.test(key)),
);
