import { isBodiless } from '../../reply/plan.ts';
import { isResponse } from '../../reply/response.ts';
import { asJson, headOf, observe, resolveResponse, setLength, toConfig } from '../fetch-mock-shared/respond.ts';
import type { CallLog } from './call-log.ts';
import type { MockConfig } from './types.ts';

/** Returns the response, and the body to store on the recorded call. `config` already includes the route's options. */
export async function buildResponse(
  source: unknown,
  log: CallLog,
  config: MockConfig,
  trackPending: (read: Promise<unknown>) => void,
): Promise<[Response, unknown?]> {
  const resolved = await resolveResponse(source, [log.url, log.options, log.request]);
  const { throws } = resolved as { throws?: unknown };
  if (throws) throw throws;
  if (isResponse(resolved) || resolved instanceof config.Response) return [resolved as Response];
  const described = toConfig(resolved, Reflect.get);
  const head = headOf(described, config.Headers as typeof Headers);
  const body =
    config.sendAsJson && typeof described.body === 'object' && described.body !== null
      ? asJson(described.body, head.headers)
      : described.body;
  if (config.includeContentLength && typeof body === 'string') setLength(head.headers, body.length);
  // The global Response throws if a status such as 204 has a body. The Response of node-fetch does not.
  const content = isBodiless(head.status) && !('buffer' in config.Response.prototype) ? null : body;
  const response: Response = Reflect.construct(config.Response, [
    content,
    { ...head, url: described.redirectUrl || log.url },
  ]);
  const onRead = (result: Promise<unknown>, method: string): void => {
    log.reads = { ...log.reads, [method]: result };
    trackPending(result);
  };
  return [observe(response, log.url, described, onRead), body];
}
