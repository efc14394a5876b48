import http from 'node:http';
import https from 'node:https';
import { getRawRequest, type HttpRequestEventMap } from '@mswjs/interceptors';
import { ClientRequestInterceptor } from '@mswjs/interceptors/ClientRequest';

export { getClientRequestBodyStream } from '@mswjs/interceptors/utils/node';

type Event<Name extends 'request' | 'response'> = HttpRequestEventMap[Name][0];

export interface HttpListeners {
  request(client: http.ClientRequest, event: Event<'request'>): Promise<void>;
  response(client: http.ClientRequest, event: Event<'response'>): void;
}

export type Requesters = Record<'http:' | 'https:', typeof http.request>;

class Detached extends ClientRequestInterceptor {
  capture(base: Requesters): Requesters {
    const installed = [http.request, https.request] as const;
    [http.request, https.request] = [base['http:'], base['https:']];
    this.setup();
    const captured = { 'http:': http.request, 'https:': https.request };
    for (const undo of this.subscriptions.splice(0)) undo();
    [http.request, https.request] = installed;
    return captured;
  }
}

/** msw's `request` functions over `base`, installed nowhere, so that they cannot collide with the user's own msw. */
export function interceptedRequesters(base: Requesters, listeners: HttpListeners): Requesters {
  const interceptor = new Detached();
  const clientOf = (request: Request): http.ClientRequest => getRawRequest(request) as http.ClientRequest;
  interceptor.on('request', (event) => listeners.request(clientOf(event.request), event));
  interceptor.on('response', (event) => listeners.response(clientOf(event.request), event));
  return interceptor.capture(base);
}
