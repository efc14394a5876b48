import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { captureSite, REQUEST_FRAMES } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import { isFault } from '../../reply/fault.ts';
import { isBodiless, type OutgoingResponse } from '../../reply/plan.ts';
import type { Content } from '../../request/bytes.ts';
import { asChunks, type Chunks, chunksOf, discard, isChunks, readAll, toStream } from '../../request/chunks.ts';
import { headerValue } from '../../request/headers.ts';
import { splitUrl } from '../../request/url.ts';
import { codingsOf, withLength } from '../../request/wire.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { FetchContext } from './context.ts';
import { isNodeFetch } from './dom.ts';
import { forward } from './forward.ts';
import { fetchFailed, followRedirect } from './redirect.ts';
import { assertSendable } from './refusals.ts';
import { type ResponseParts, untilAborted } from './response.ts';

function inflated({ headers, body }: OutgoingResponse): Content | Chunks {
  const codings =
    body === undefined || headerValue(headers, 'content-encoding') === undefined
      ? undefined
      : codingsOf(headers, platform.fetchTakesZstd);
  if (!codings?.length) return body;
  const chunks = chunksOf(codings.reduce(platform.inflateStream, toStream(asChunks(body))));
  const isDamaged = (error: unknown): boolean =>
    /^(Z_|ERR_)/.test(String((error as { code?: unknown } | undefined)?.code));
  return {
    ...chunks,
    read: () =>
      chunks
        .read()
        .catch((error) => Promise.reject(isDamaged(error) ? new TypeError('terminated', { cause: error }) : error)),
  };
}

function nodeRequestOf({
  args: {
    options: [given],
  },
  isRelayed,
}: FetchContext): Request | undefined {
  return isNodeFetch() && !isRelayed && given instanceof ambient('Request') ? given : undefined;
}

/** Listens to the signal, because the client may abort at a time when it is not reading the body. */
function abortWith(signal: AbortSignal, exchange: Exchange): void {
  const abort = (): void => exchange.abort(signal.reason);
  if (signal.aborted) return void abort();
  signal.addEventListener('abort', abort);
  exchange.onFinish = () => signal.removeEventListener('abort', abort);
}

/** Sends a request and follows its redirects. Returns the result of calling `build` with the final response. */
export async function fetchWithRedirects<Result>(
  context: FetchContext,
  url: string,
  build: (parts: ResponseParts) => Result,
  fragment = '',
): Promise<Result> {
  const { scope, args } = context;
  const { signal, body } = args;
  if (signal?.aborted) throw signal.reason;
  let exchange = context.isDirect
    ? undefined
    : new Exchange(scope, isChunks(body) ? captureSite(REQUEST_FRAMES) : undefined);
  try {
    const head = { method: args.method, url, headers: args.headers };
    const upload =
      args.isStreamed && isChunks(body) && isNodeFetch() && exchange?.isPassthroughByHead(head) ? body : undefined;
    const content = upload
      ? undefined
      : isChunks(body)
        ? await untilAborted(exchange?.upload(head, body) ?? readAll(body, Infinity), signal)
        : body;
    let request = withLength(head, content, args.isStreamed);
    if (!context.isRelayed && isNodeFetch()) assertSendable(request);
    if (fragment) request = { ...request, fragment };
    context.onSent?.();
    for (let followed = 0; ; followed++) {
      if (exchange) exchange.fetchOptions = args.options;
      const coming = exchange ? untilAborted(exchange.answer(request, Boolean(upload && !followed)), signal) : NETWORK;
      // Avoid a needless `await`, because each promise is slow while AsyncLocalStorage is active.
      const answer = typeof coming === 'object' && 'then' in coming ? await coming : coming;
      if (exchange?.mustYield) await platform.nextLoopTick();
      if (signal?.aborted) throw signal.reason;
      const response =
        answer === NETWORK
          ? await forward(context, request, exchange, followed ? undefined : { input: nodeRequestOf(context), upload })
          : answer;
      const next = followRedirect(request, response, args, followed, Boolean(upload && !followed));
      if (!next) {
        if (signal && exchange && !exchange.isOver) abortWith(signal, exchange);
        const { status, statusText, headers } = response;
        const content =
          request.method === 'HEAD' || isBodiless(status)
            ? null
            : answer === NETWORK
              ? response.body
              : inflated(response);
        const type = followed && splitUrl(request.url).origin !== splitUrl(url).origin ? 'cors' : 'basic';
        return build({
          status,
          statusText,
          headers,
          body: content,
          url: request.url,
          redirected: followed > 0,
          type,
          signal,
        });
      }
      if (isChunks(response.body)) discard(response.body);
      request = next;
      exchange = skipsInterception(scope, next.url) ? undefined : new Exchange(scope);
    }
  } catch (error) {
    if (signal?.aborted) exchange?.abort(error, true);
    else exchange?.finish(error);
    throw isFault(error) ? fetchFailed(error) : error;
  }
}
