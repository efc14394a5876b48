import { isRecord } from '../base/validation.ts';
import { headerValue } from './headers.ts';
import { parseJson } from './json.ts';
import type { Reading } from './reading.ts';

export interface Operation {
  operationName: string | undefined;
  variables: unknown;
}

const TOKEN = /"""[\s\S]*?"""|"(?:[^"\\\n]|\\.)*"|#.*|[{}()]|[@\w]+/g;

/** The name of the first operation. Comments, strings, fragments and fields called "query" are passed over. */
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
  try {
    return typeof value === 'string' ? parseJson(value) : value;
  } catch {
    return value;
  }
}

function parametersOf(reading: Reading): unknown {
  if (reading.wire.method === 'GET') return reading.query;
  if (/^application\/graphql\s*(;|$)/i.test(headerValue(reading.wire.headers, 'content-type') ?? '')) {
    return { ...reading.query, query: reading.text };
  }
  const { value } = reading.body;
  // A file upload carries the operation as JSON in one of its parts.
  return isRecord(value) && 'operations' in value ? fromJson(value.operations) : value;
}

/** Undefined when the request is not GraphQL. */
export function readOperation(reading: Reading): Operation | undefined {
  const parameters = parametersOf(reading);
  if (!isRecord(parameters)) return undefined;
  const { query, operationName, variables } = parameters;
  const declared = typeof operationName === 'string' && operationName ? operationName : undefined;
  // A persisted query has a name and no document.
  if (declared === undefined && !(typeof query === 'string' && query.includes('{'))) return undefined;
  return { operationName: declared ?? nameInDocument(query as string), variables: fromJson(variables) ?? {} };
}
