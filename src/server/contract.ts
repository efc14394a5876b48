import { loadContract } from '#features';
import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { captureSite } from '../base/site.ts';
import { invalid, isRecord, isThenable, isUrl, knownKeys } from '../base/validation.ts';
import type { Environment } from '../contract/contract.ts';
import type { DocumentFile } from '../contract/document/document-node.ts';
import type { Scope } from '../engine/scope.ts';
import { resolveUrl } from '../request/url.ts';

function readBaseUrl(value: unknown): string {
  const text = isUrl(value) ? value.href : value;
  if (typeof text === 'string' && text.startsWith('/')) return text;
  if (typeof text === 'string' && /^https?:\/\//.test(text) && platform.web.URL.canParse(text))
    return new platform.web.URL(text).href;
  throw invalid('"baseUrl" of contract()', "a URL or a path, such as 'http://localhost:8080/v1'", value);
}

function documentOf(scope: Scope, source: unknown): DocumentFile {
  if ((typeof source === 'string' && source) || isUrl(source))
    return loadContract().openDocument(String(source), scope.hooks.location?.()?.file);
  if (!isRecord(source) || isThenable(source))
    throw invalid('The source of contract()', 'a path, a file URL or a parsed document', source);
  const beside = (path: string): never => {
    throw new UsageError(`it refers to the file ${path}. Pass the path of the document, not its content.`);
  };
  return { name: 'the document', path: '', content: source, beside };
}

function readAllow(value: unknown): string[] {
  if (!Array.isArray(value)) throw invalid('"allow"', "a list, such as ['format:date-time']", value);
  const wrong = value.findIndex((entry) => typeof entry !== 'string');
  if (wrong >= 0) throw invalid('An entry of "allow"', 'a string', value[wrong]);
  return value;
}

/** The contract's own code runs outside the test's sandbox, and cannot see its DOM. */
function environmentOf(scope: Scope): Environment {
  return {
    hasPage: typeof document !== 'undefined',
    ownOrigins: (baseUrl) => [baseUrl, scope.option('baseUrl')].map((own) => resolveUrl('/', own).origin),
  };
}

export function contract(scope: Scope, source?: unknown, options: unknown = {}): void {
  const keys = ['baseUrl', 'strict', 'partial', 'answer', 'allow'];
  const { baseUrl, allow = [], ...flags } = knownKeys('options of contract()', options, keys);
  for (const [name, value] of Object.entries(flags))
    if (value !== undefined && typeof value !== 'boolean') throw invalid(`"${name}"`, 'true or false', value);
  const settings = {
    ...flags,
    allow: readAllow(allow),
    ...(baseUrl !== undefined && { baseUrl: readBaseUrl(baseUrl) }),
  };
  scope.sources = [
    new (loadContract().Contract)(documentOf(scope, source), settings, environmentOf(scope), captureSite(6)),
    ...scope.sources,
  ];
}
