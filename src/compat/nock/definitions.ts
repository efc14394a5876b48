import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { invalid } from '../../base/validation.ts';
import { readBase } from './origin.ts';
import { parseJson } from './request.ts';
import type { Router } from './router.ts';
import { NockScope } from './scope.ts';
import type { Definition } from './types.ts';

/** The keys of a fixture that nock reads, although its types do not list them. */
interface StoredDefinition extends Definition {
  reply?: string;
  badheaders?: string[];
  responseIsBinary?: boolean;
  filteringPath?: unknown;
  filteringRequestBody?: unknown;
}

export function loadDefinitions(path: string): Definition[] {
  const text = builtin('node:fs').readFileSync(path, 'utf8');
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new SyntaxError(`The fixture ${path} is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}

function baseOf({ scope, port }: Definition): unknown {
  if (port === undefined || typeof scope !== 'string') return scope;
  const url = new platform.web.URL(scope);
  const written = /^[^/]*\/\/[^/]*:(\d+)(?:\/|$)/.exec(scope)?.[1];
  if (written && Number(written) !== Number(port))
    throw new UsageError(`A definition has the port ${written} in "scope", but ${port} in "port". Remove one of them.`);
  url.port = String(port);
  return url;
}

function statusOf({ reply, status }: StoredDefinition): number {
  if (reply === undefined) return status || 200;
  const parsed = Number.parseInt(reply, 10);
  if (Number.isNaN(parsed)) throw invalid('"reply" in a definition', "a status such as '200'", reply);
  return parsed;
}

function responseOf({ response, responseIsBinary }: StoredDefinition): unknown {
  if (!response) return '';
  if (responseIsBinary) return builtin('node:buffer').Buffer.from(response as string, 'hex');
  const json = typeof response === 'string' ? parseJson(response) : undefined;
  return json === undefined ? response : json;
}

export function define(router: Router, definitions: readonly StoredDefinition[]): NockScope[] {
  if (!Array.isArray(definitions)) throw invalid('The definitions', 'an array', definitions);
  return definitions.map((definition: StoredDefinition) => {
    const { method, path, body, reqheaders = {}, badheaders, rawHeaders, headers, options } = definition;
    if (!method) throw invalid('"method" in a definition', "a name such as 'GET'", method);
    const scope = new NockScope(router, readBase(baseOf(definition)), { ...options, reqheaders, badheaders });
    if (definition.filteringPath) scope.filteringPath(definition.filteringPath);
    if (definition.filteringRequestBody) scope.filteringRequestBody(definition.filteringRequestBody);
    scope.intercept(path, method, body).reply(statusOf(definition), responseOf(definition), rawHeaders ?? headers);
    return scope;
  });
}
