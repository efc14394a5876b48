import { typeTag } from '../../base/validation.ts';
import { isResponse } from '../../reply/response.ts';
import { asBytes } from '../../request/bytes.ts';
import { isInstance } from '../../request/web-body.ts';
import { asJson, headOf, observe, resolveResponse, setLength, toConfig } from '../fetch-mock-shared/respond.ts';
import type { CallLog, FetchMockConfig } from './types.ts';

/**
 * Returns undefined if fetch-mock sets no length. Like fetch-mock, it counts the characters of a string, not its bytes.
 */
function lengthOf(body: unknown): number | undefined {
  if (isInstance(body, 'ReadableStream') || isInstance(body, 'FormData')) return undefined;
  if (isInstance(body, 'Blob') || isInstance(body, 'File')) return (body as Blob).size;
  return body === null ? 0 : (asBytes(body) ?? String(body)).length;
}

function isBodyInit(body: unknown): boolean {
  return (
    body === null ||
    typeTag(body) === 'String' ||
    asBytes(body) !== undefined ||
    ['Blob', 'File', 'FormData', 'ReadableStream', 'URLSearchParams'].some((name) => isInstance(body, name))
  );
}

/** Returns the response, and the body to store on the recorded call. */
export async function buildResponse(
  source: unknown,
  log: CallLog,
  config: Required<Pick<FetchMockConfig, 'Headers' | 'Response'>> & FetchMockConfig,
): Promise<[Response, unknown?]> {
  const onRead = (result: Promise<unknown>): void => void log.pendingPromises.push(result.catch(() => {}));
  const resolved = await resolveResponse(source, [log]);
  if (isResponse(resolved)) return [observe(resolved.clone(), log.url, {}, onRead)];
  const described = toConfig(resolved, Reflect.has);
  if (described.throws) throw described.throws;
  const head = headOf(described, config.Headers);
  const given = described.body ?? null;
  if (!isBodyInit(given) && typeof given !== 'object')
    throw new TypeError('Invalid body provided to construct response');
  const body = isBodyInit(given) ? given : asJson(given, head.headers);
  if (config.includeContentLength) setLength(head.headers, lengthOf(body));
  const response = observe(new config.Response(body as BodyInit | null, head), log.url, described, onRead);
  if (described.status === 0) Object.defineProperties(response, { status: { value: 0 }, statusText: { value: '' } });
  return [response, body];
}
