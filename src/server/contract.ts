import { loadContract } from '#features';
import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { captureSite } from '../base/site.ts';
import { invalid, isRecord, isThenable, isUrl, knownKeys } from '../base/validation.ts';
import type { DocumentFile } from '../contract/spot.ts';
import type { Scope } from '../engine/scope.ts';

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
  return { name: 'the document', root: source, beside };
}

export function contract(scope: Scope, source?: unknown, options: unknown = {}): void {
  const { baseUrl, ...flags } = knownKeys('options of contract()', options, ['baseUrl', 'strict', 'partial', 'answer']);
  for (const [name, value] of Object.entries(flags))
    if (value !== undefined && typeof value !== 'boolean') throw invalid(`"${name}"`, 'true or false', value);
  const settings = { ...flags, ...(baseUrl !== undefined && { baseUrl: readBaseUrl(baseUrl) }) };
  scope.sources = [
    new (loadContract().Contract)(documentOf(scope, source), settings, captureSite(6)),
    ...scope.sources,
  ];
}
