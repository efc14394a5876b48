import { UsageError } from '../../base/errors.ts';
import { captureSite, REQUEST_FRAMES, withSite } from '../../base/site.ts';
import { Exchange } from '../../engine/exchange.ts';
import { NETWORK } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import type { Head } from '../../reply/plan.ts';
import { requestLine } from '../../report/call-line.ts';
import { type Content, copyBytes, joinBytes } from '../../request/bytes.ts';
import { isChunks } from '../../request/chunks.ts';
import { readBlobSync, type WebBody } from '../../request/web-body.ts';
import { decompress, type WireRequest, withLength } from '../../request/wire.ts';
import { followRedirect } from '../fetch/redirect.ts';
import { skipsInterception } from '../skips-interception.ts';

function refuse(scope: Scope, request: Omit<WireRequest, 'body'>, why: string): never {
  const error = new UsageError(
    `A synchronous XMLHttpRequest (${requestLine(request)}) ${why}, or open it with async set to true.`,
  );
  scope.report(withSite(error, captureSite(REQUEST_FRAMES)));
  throw error;
}

function contentSync({ content, parts = [] }: WebBody): Content {
  if (typeof content !== 'function') return content;
  const bytes = parts.map((part) => ('size' in part ? readBlobSync(part) : part));
  return bytes.every(Boolean) ? joinBytes(bytes as Uint8Array[]) : undefined;
}

/** Answers a synchronous request, following mocked redirects. Returns `NETWORK` for a passthrough. */
export function sendSync(
  scope: Scope,
  head: Omit<WireRequest, 'body'>,
  body: WebBody | undefined,
): (Head & { url: string; bytes: Uint8Array }) | typeof NETWORK {
  if (skipsInterception(scope, head.url)) return NETWORK;
  const content = body && contentSync(body);
  if (body && content === undefined)
    refuse(scope, head, 'has a Blob body, which cannot be read synchronously. Send text or bytes');
  let request: WireRequest | undefined = withLength(head, content, false);
  for (let followed = 0; ; followed++) {
    const exchange = new Exchange(scope);
    const answer = exchange.answer(request);
    if (answer === NETWORK || 'then' in answer || isChunks(answer.body)) exchange.finish();
    if (answer === NETWORK && !followed) return answer;
    if (answer === NETWORK) refuse(scope, request, 'cannot be passed through after a mocked redirect. Mock it');
    if ('then' in answer) answer.catch(() => {});
    if ('then' in answer || isChunks(answer.body))
      refuse(scope, request, 'needs a synchronous reply. Remove the delay, promise, stream, Response or msw handler');
    const { url }: WireRequest = request;
    request = followRedirect(request, answer, { redirect: 'follow', isStreamed: false }, followed);
    const plain = decompress({ headers: answer.headers, body: answer.body }, Infinity);
    if (!request) return { ...answer, url, bytes: copyBytes(plain?.body) };
  }
}
