import { UsageError } from '../../base/errors.ts';
import { captureSite, type Site } from '../../base/site.ts';
import { quote } from '../../base/text.ts';
import { invalid, isRecord, isSchema, isUrl } from '../../base/validation.ts';
import { URL_TEMPLATE } from '../../pattern/fields/url.ts';
import { assertNoExtra } from '../arguments.ts';
import { urlTemplate } from './template.ts';

const VERBS = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options'];
const BASE_URL = /^((?:https?|\*):\/\/[^/?#]+)?(\/[^?#]*)?$/i;

export type DeclareMock = (site: Site, pattern: object, reply: unknown, options: unknown) => void;

function readBaseUrl(baseUrl: unknown = ''): [origin: string, path: string] {
  const text = isUrl(baseUrl) ? baseUrl.href : baseUrl;
  const found = typeof text === 'string' && BASE_URL.exec(text);
  if (!found)
    throw invalid('The base URL of api()', "a URL or a path with no query, such as 'https://shop.test/v1'", baseUrl);
  return [found[1] ?? '', (found[2] ?? '').replace(/\/+$/, '')];
}

function assertTemplate(path: unknown): asserts path is string {
  if (typeof path !== 'string' || !path.startsWith('/'))
    throw invalid('The path', "a path of the OpenAPI document, such as '/orders/{id}'", path);
  if (/[{}]/.test(path.replace(/\{[^{}/]+\}/g, '')))
    throw new UsageError(`The path ${quote(path)} has a brace that is not part of a param. Write a param as {name}.`);
}

function readFields(fields: unknown = {}): object {
  if (!isRecord(fields) || isSchema(fields))
    throw invalid('The fields of api.pattern()', 'an object, such as { query: { page: 2 } }', fields);
  const taken = ['method', 'url', 'origin', 'path'].find((key) => key in fields);
  if (taken) throw new UsageError(`api() sets the method and the URL of its patterns. Remove "${taken}".`);
  return fields;
}

/** What `server.api` returns. Its types are in types.ts: at run time it knows nothing of the document. */
export function createApi(baseUrl: unknown, declare: DeclareMock): object {
  const [origin, basePath] = readBaseUrl(baseUrl);
  const pattern = (method: unknown, path: unknown, fields?: unknown, ...extra: unknown[]): object => {
    if (extra.length) throw new UsageError('api.pattern() takes a method, a path and one object of fields.');
    if (typeof method !== 'string' || method.includes('/'))
      throw invalid('The first argument of api.pattern()', "a method, such as 'POST'", method);
    assertTemplate(path);
    const template = urlTemplate(origin, basePath + path);
    return { method: method.toUpperCase(), url: template.url, ...readFields(fields), [URL_TEMPLATE]: template };
  };
  const api: Record<string, unknown> = { pattern };
  for (const verb of VERBS)
    api[verb] = (target: unknown, reply: unknown, options: unknown, ...extra: unknown[]) => {
      assertNoExtra(verb, 3, [target, reply, options, ...extra]);
      const { path, ...fields } = isRecord(target) ? target : { path: target };
      declare(captureSite(), pattern(verb, path, fields), reply, options);
      return api;
    };
  return api;
}
