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

/** Makes the agent for one request. `network` opens the real connection, should the request be passed through. */
export type AgentFactory = (isSecure: boolean, network: unknown) => http.Agent;

class Detached extends ClientRequestInterceptor {
  /** msw does not export its agents, so they are taken from what it would hand to Node. */
  sampleAgents(): http.Agent[] {
    const installed = [http.request, https.request] as const;
    const agentOf = ((_url: URL, options: http.RequestOptions) => options.agent) as unknown as typeof http.request;
    [http.request, https.request] = [agentOf, agentOf];
    this.setup();
    try {
      return [http.request('http://localhost'), https.request('https://localhost')] as unknown as http.Agent[];
    } finally {
      for (const undo of this.subscriptions.splice(0)) undo();
      [http.request, https.request] = installed;
    }
  }
}

/** msw's agents, installed nowhere, so that they cannot collide with the user's own msw. */
export function interceptingAgents(listeners: HttpListeners): AgentFactory {
  const interceptor = new Detached();
  const clientOf = (request: Request): http.ClientRequest => getRawRequest(request) as http.ClientRequest;
  interceptor.on('request', (event) => listeners.request(clientOf(event.request), event));
  interceptor.on('response', (event) => listeners.response(clientOf(event.request), event));
  const samples = interceptor.sampleAgents();
  return (isSecure, customAgent) => {
    const sample = samples[Number(isSecure)] as http.Agent;
    const callbacks = { onRequest: Reflect.get(sample, 'onRequest'), onResponse: Reflect.get(sample, 'onResponse') };
    return Reflect.construct(sample.constructor, [{ ...callbacks, customAgent }]);
  };
}
