import { quote } from '../../base/text.ts';
import { closestWord } from '../../base/validation.ts';
import { isAlike } from '../../report/likeness.ts';
import { DocumentError } from './document-error.ts';
import { type DocumentNode, perNode } from './document-node.ts';

/** Unknown keys are ignored, so a misspelt rule would silently check nothing. `what` names the kind of key. */
export function misspelling(
  owner: DocumentNode,
  key: string,
  known: Iterable<string>,
  what: string,
): DocumentError | undefined {
  const intended = closestWord(
    key,
    [...known].filter((own) => isAlike(own, key)),
  );
  if (!intended || intended === key || owner.has(intended)) return undefined;
  return new DocumentError(owner.at(key), `${quote(key)} is not ${what}. Did you mean ${quote(intended)}?`);
}

/** `known` has only the keys that hold rules. */
function finder(kind: string, known: readonly string[]): (node: DocumentNode) => readonly DocumentError[] {
  return perNode((node) =>
    Object.keys(node.isObject ? (node.value as object) : {})
      .filter((key) => !key.startsWith('x-'))
      .flatMap((key) => misspelling(node, key, known, `a key of ${kind}`) ?? []),
  );
}

export const misspeltIn: Record<
  'path' | 'operation' | 'parameter' | 'body' | 'response' | 'media',
  ReturnType<typeof finder>
> = {
  path: finder('a path', ['parameters']),
  operation: finder('an operation', ['parameters', 'requestBody', 'responses', 'security']),
  parameter: finder('a parameter', ['required', 'schema', 'content', 'explode']),
  body: finder('a request body', ['required', 'content']),
  response: finder('a response', ['content', 'schema', 'headers']),
  media: finder('a media type', ['schema', 'itemSchema', 'encoding']),
};
