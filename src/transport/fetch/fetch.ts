import { ambient } from '../../base/platform/ambient.ts';
import { wireUrl } from '../../request/url.ts';
import { exemptFetch, isExempt } from '../exemption.ts';
import { mockAhead } from '../other-mocks.ts';
import { skipsInterception } from '../skips-interception.ts';
import type { FindScope } from '../types.ts';
import { isRequest, methodOf, readFetchArguments, readInit, targetOf } from './arguments.ts';
import { nativeInit } from './dom.ts';
import { fetchWithRedirects } from './fetch-with-redirects.ts';
import { isMswBypass, removeToken } from './msw-bypass.ts';
import { createResponse } from './response.ts';

type Fetch = typeof fetch;

const globalFetch: Fetch = (input, init) => ambient('fetch')(input, init);

/**
 * Implements `fetch` by calling the engine directly, without a socket. `network` is the real fetch, which sends
 * passthroughs. `caller` is 'global' for the global fetch, 'server' for `server.fetch`, and 'relay' for a request from
 * another client. A relayed request may have headers that fetch would reject.
 */
export function fetchThrough(
  find: FindScope,
  input: RequestInfo | URL,
  init?: RequestInit,
  network: Fetch = globalFetch,
  caller: 'global' | 'server' | 'relay' = 'server',
): Promise<Response> {
  try {
    const scope = find();
    if (!scope) return network(input, init);
    if (isMswBypass(input)) {
      removeToken(input);
      // A bypass() of an msw server that was not passed to configure() is treated as an ordinary request.
      if (mockAhead(scope)?.name !== 'msw' || scope.mocks().some(({ handler }) => handler))
        return exemptFetch(input, init, () => network(input, init));
    }
    const target = targetOf(input, scope.option('baseUrl'));
    const url = wireUrl(target);
    if (isExempt(methodOf(input, init), url)) return network(input, init);
    // With nativeFetch, the connection transport gets the request.
    const isNative = caller === 'global' && scope.option('nativeFetch');
    if (isNative || !/^https?:/.test(url) || skipsInterception(scope, url)) {
      return network(
        isRequest(input) ? input : target.href,
        nativeInit(init, isRequest(input) ? input.headers : undefined),
      );
    }
    const options = readInit(init);
    return fetchWithRedirects(
      {
        scope,
        args: readFetchArguments(target, input, options),
        init: options,
        network,
        isRelayed: caller === 'relay',
      },
      url,
      createResponse,
      target.hash,
    );
  } catch (error) {
    return Promise.reject(error);
  }
}
