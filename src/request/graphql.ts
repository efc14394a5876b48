import { isRecord } from '../base/validation.ts';
import { headerValue, setOwn } from './headers.ts';
import { tryJson } from './json.ts';
import { isUploadedFile } from './multipart.ts';
import type { Reading } from './reading.ts';

export interface Operation {
  operationName: string | undefined;
  variables: unknown;
}

const TOKEN = /"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|#.*|[{}()]|[@\w]+/g;

/** Finds the name of the first operation. Comments, strings, fragments and fields called "query" are skipped. */
function nameInDocument(document: string): string | undefined {
  let depth = 0;
  let previous = '}';
  let named = false;
  for (const [token] of document.matchAll(TOKEN)) {
    if (token.startsWith('#')) continue;
    if (named) return /^\w/.test(token) ? token : undefined;
    named = depth === 0 && previous === '}' && /^(query|mutation|subscription)$/.test(token);
    if (token === '{' || token === '(') depth++;
    if (token === '}' || token === ')') depth--;
    previous = token;
  }
  return undefined;
}

function fromJson(value: unknown): unknown {
  const text = isUploadedFile(value) ? value.text : value;
  return (typeof text === 'string' ? tryJson(text) : undefined) ?? value;
}

/**
 * Returns the operations of a multipart upload, with each file inserted at the path that the "map" part gives for it.
 */
function withFiles(parts: Record<string, unknown>): unknown {
  const operations = fromJson(parts.operations);
  for (const [name, paths] of Object.entries(Object(fromJson(parts.map)))) {
    for (const steps of [paths].flat().map((path) => String(path).split('.'))) {
      const own = (node: unknown, step: string): unknown =>
        Object.hasOwn(Object(node), step) ? Reflect.get(Object(node), step) : undefined;
      const holder = steps.slice(0, -1).reduce(own, operations);
      if (own(holder, steps.at(-1) as string) === null)
        setOwn(holder as Record<string, unknown>, steps.at(-1) as string, parts[name]);
    }
  }
  return operations;
}

function parametersOf(reading: Reading): unknown[] {
  if (reading.wire.method === 'GET') return [reading.query];
  if (/^application\/graphql\s*(;|$)/i.test(headerValue(reading.wire.headers, 'content-type') ?? ''))
    return [{ ...reading.query, query: reading.text }];
  const { value, isText } = reading.data('object');
  // Return an upload in two forms, so that a pattern can match either: with its files inserted, and with null for each
  // file.
  return (
    isRecord(value) && 'operations' in value ? [isText ? withFiles(value) : [], fromJson(value.operations)] : [value]
  ).flat();
}

function operationOf(parameters: unknown): Operation[] {
  if (!isRecord(parameters)) return [];
  const { query, operationName, variables, extensions } = parameters;
  const declared = typeof operationName === 'string' && operationName ? operationName : undefined;
  const document = typeof query === 'string' && query.includes('{') ? query : undefined;
  const isPersisted = Object(fromJson(extensions)).persistedQuery || parameters.documentId || parameters.doc_id;
  if (!(declared ?? document ?? isPersisted)) return [];
  return [{ operationName: declared ?? nameInDocument(document ?? ''), variables: fromJson(variables) ?? {} }];
}

/** Returns the GraphQL operations of a request: several for a batch, and none if the request is not GraphQL. */
export function readOperations(reading: Reading): Operation[] {
  return parametersOf(reading).flatMap(operationOf);
}
