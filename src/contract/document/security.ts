import { splitUrl } from '../../request/url.ts';
import { DocumentError, orDocumentError } from './document-error.ts';
import type { DocumentNode } from './document-node.ts';
import { follow, section } from './references.ts';

const URL_KEYS = [
  'tokenUrl',
  'refreshUrl',
  'authorizationUrl',
  'deviceAuthorizationUrl',
  'openIdConnectUrl',
  'oauth2MetadataUrl',
];

export function schemesOf(root: DocumentNode): DocumentNode {
  return root.has('swagger')
    ? section(root, 'securityDefinitions')
    : section(section(root, 'components'), 'securitySchemes');
}

/** Those that can be read. The document error of another is reported when an operation requires it. */
export function readableSchemes(root: DocumentNode): DocumentNode[] {
  const all = orDocumentError(() => schemesOf(root).members());
  return (all instanceof DocumentError ? [] : all)
    .map((scheme) => orDocumentError(() => follow(scheme)))
    .filter((scheme): scheme is DocumentNode => !(scheme instanceof DocumentError));
}

/** The paths of the URLs at which the document says that a client signs in. */
export function signInPaths(root: DocumentNode): string[] {
  return readableSchemes(root)
    .flatMap((scheme) => [scheme, ...scheme.at('flows').members()])
    .flatMap((owner) => URL_KEYS.flatMap((key) => owner.text(key) || []))
    .map((url) => (url.includes('//') ? splitUrl(url).path : url.replace(/\?.*/, '').replace(/^(\.{0,2}\/)*/, '/')));
}
