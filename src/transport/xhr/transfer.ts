import { platform } from '#platform';
import type { Scope } from '../../engine/scope.ts';
import { asChunks, type Chunks, isChunks, singleChunk } from '../../request/chunks.ts';
import { headerValue } from '../../request/headers.ts';
import { wireUrl } from '../../request/url.ts';
import type { WebBody } from '../../request/web-body.ts';
import { fetchWithRedirects } from '../fetch/fetch-with-redirects.ts';
import { type ResponseParts, untilAborted } from '../fetch/response.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { Outgoing } from './outgoing.ts';

/** One asynchronous request in progress. It shares fetch's handling of redirects and passthroughs. */
export class Transfer {
  /** Resolves once the body has gone out. */
  readonly sent: Promise<unknown>;
  readonly response: Promise<ResponseParts>;
  private readonly aborts = new platform.web.AbortController();
  private chunks: Chunks | undefined;

  constructor(
    scope: Scope,
    outgoing: Outgoing,
    body: WebBody | undefined,
    withCredentials: boolean,
    network: typeof fetch,
  ) {
    let onSent = (): void => {};
    const sent = new Promise<void>((resolve) => (onSent = resolve));
    const { signal } = this.aborts;
    const url = wireUrl(outgoing.url);
    const init: RequestInit = { credentials: withCredentials ? 'include' : 'same-origin' };
    const send = (headers: [string, string][]): Promise<ResponseParts> => {
      const content = typeof body?.content === 'function' ? singleChunk(body.content) : body?.content;
      const args = {
        method: outgoing.method,
        headers,
        body: content,
        isStreamed: false,
        signal,
        redirect: 'follow' as const,
        options: [init],
      };
      return fetchWithRedirects(
        { scope, args, init, network, isRelayed: true, isDirect: skipsInterception(scope, url), onSent },
        url,
        (parts) => parts,
      );
    };
    this.response = send([...outgoing.headers]).then((first) => {
      const authorization = outgoing.authorizationFor(first.status, headerValue(first.headers, 'www-authenticate'));
      if (authorization && isChunks(first.body)) first.body.cancel();
      return authorization ? send([...outgoing.headers, ['authorization', authorization]]) : first;
    });
    this.response.then(
      ({ body: content }) => this.takeBody(content),
      () => {},
    );
    this.sent = Promise.race([sent, this.response]);
  }

  private takeBody(body: ResponseParts['body']): void {
    this.chunks = asChunks(body);
    if (this.aborts.signal.aborted) this.chunks.cancel(this.aborts.signal.reason);
  }

  /** Reads the next chunk, or undefined at the end. Call it only after `response` has resolved. */
  async read(): Promise<Uint8Array | undefined> {
    return untilAborted(this.chunks?.read(), this.aborts.signal);
  }

  stop(reason: Error): void {
    this.aborts.abort(reason);
    this.chunks?.cancel(reason);
  }
}
