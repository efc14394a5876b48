import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import type { Exchange } from '../../engine/exchange.ts';
import type { OutgoingResponse } from '../../reply/plan.ts';
import { planOfResponse } from '../../reply/response.ts';
import { copyBytes } from '../../request/bytes.ts';
import { asChunks, BodyBuffer, type Chunks, toStream } from '../../request/chunks.ts';
import { type HeaderList, headerValue, withoutHeaders } from '../../request/headers.ts';
import type { WireRequest } from '../../request/wire.ts';
import { exemptRequest } from '../exemption.ts';
import type { FetchArguments } from './arguments.ts';
import type { FetchContext } from './context.ts';
import { isNodeFetch, nativeInit } from './dom.ts';
import { prefetched } from './prefetch.ts';

/**
 * Headers that fetch sets itself. The second list adds those that it rejects, which only a relayed request can have.
 */
const SET_BY_FETCH = /^(content-length|host)$/i;
const NOT_FOR_FETCH = /^(content-length|host|transfer-encoding|connection|keep-alive|expect)$/i;

/**
 * Node's fetch sends header names in the case in which they were written. `list` has them in lower case, so this starts
 * from the caller's own headers and applies the differences.
 */
function withOriginalCase(list: HeaderList, given: FetchArguments['options']): Headers {
  const headers = new (ambient('Headers'))(given.findLast((source) => source?.headers)?.headers);
  for (const [name] of [...headers]) if (headerValue(list, name) === undefined) headers.delete(name);
  for (const [name, value] of list) if (headers.get(name) !== value) headers.set(name, value);
  return headers;
}

/** Adds a streamed body to its call, as the real fetch reads it. */
function recordedUpload(exchange: Exchange, source: Chunks): Chunks & { stop(): void } {
  const buffer = new BodyBuffer(exchange.scope.option('maxBodyBytes'));
  let [isCut, isComplete] = [false, false];
  return {
    async read() {
      const chunk = await source.read();
      isComplete = !chunk;
      if (chunk) isCut ||= !buffer.add(chunk);
      else exchange.completeBody(buffer.bytes(), isCut ? 'too large' : undefined);
      return chunk;
    },
    cancel: (reason) => source.cancel(reason),
    stop: () => isComplete || exchange.completeBody(buffer.bytes(), 'unfinished'),
  };
}

interface FirstHop {
  /** The Request that was passed to fetch. It must be reused, because its dispatcher cannot be read from outside. */
  readonly input?: Request | undefined;
  /** A body that is sent as it is produced, so that the server can answer before its end. */
  readonly upload?: Chunks | undefined;
}

/**
 * Sends one request with the real fetch. Redirects are not followed here, so that each is matched against the mocks.
 */
export async function forward(
  { scope, args, init, network, isRelayed }: FetchContext,
  request: WireRequest,
  exchange: Exchange | undefined,
  { input, upload }: FirstHop = {},
): Promise<OutgoingResponse> {
  const { method, url, body } = request;
  const given = init.method ?? args.options[0]?.method;
  const stream = exchange && upload && recordedUpload(exchange, upload);
  // A streamed body has no content-length. Send it as a stream again, even if we have already read all of it.
  const isChunked =
    args.isStreamed && body !== undefined && headerValue(request.headers, 'content-length') === undefined;
  const content = stream || (isChunked && isNodeFetch() ? asChunks(body) : undefined);
  const headers = withoutHeaders(request.headers, isRelayed ? NOT_FOR_FETCH : stream ? /^host$/i : SET_BY_FETCH);
  const options = nativeInit({
    ...init,
    // fetch sends a method such as "patch" as it was written.
    method: String(given).toUpperCase() === method ? given : method,
    headers: isNodeFetch() && !isRelayed ? withOriginalCase(headers, args.options) : (headers as [string, string][]),
    body: content ? toStream(content) : body === undefined ? null : copyBytes(body),
    // A browser hides a redirect that it does not follow itself.
    redirect: platform.isBrowser ? args.redirect : 'manual',
    signal: args.signal,
  });
  const sending = exemptRequest(scope, { ...request, headers }, () => network(input ?? url, options));
  const plan = await planOfResponse(await sending.finally(stream?.stop), false);
  if (exchange?.call?.capture) {
    Object.assign(exchange.call.capture, { statusText: plan.statusText, isDecoded: true });
    return exchange.send(await prefetched(plan, exchange.scope.option('maxBodyBytes')));
  }
  if (exchange) return exchange.send(plan);
  return { ...plan, body: typeof plan.body === 'function' ? plan.body() : plan.body };
}
