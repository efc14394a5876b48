import type http from 'node:http';
import { builtin } from '../../base/platform/host.ts';
import type { Installed } from '../types.ts';

export interface Agent {
  addRequest(client: http.ClientRequest, options: http.RequestOptions): void;
}

/** Gives the agent that the request goes to, which may be the one that it came with. */
export type Router = (client: http.ClientRequest, options: http.RequestOptions, agent: Agent) => Agent;

/** Registered, because a request may outlive the copy of this module that routed it. */
const ROUTED = Symbol.for('nearmiss.routed');

/** For a request that brings `createConnection` and no agent. */
function agentFor({ createConnection }: http.RequestOptions): Agent {
  return Object.assign(
    new (builtin('node:http').Agent)(),
    createConnection && { createConnection },
  ) as unknown as Agent;
}

export function wasRouted(client: http.ClientRequest): boolean {
  return ROUTED in client;
}

/** Answers Node's questions about the agent (its protocol, port and keep-alive), and takes the request in its place. */
function standInFor(agent: Agent | undefined, route: Router): Agent {
  const addRequest: Agent['addRequest'] = (client, options) => {
    Reflect.set(client, 'agent', agent);
    route(client, options, agent ?? agentFor(options)).addRequest(client, options);
  };
  return new Proxy(
    { addRequest },
    { get: (own, key) => (key === 'addRequest' ? own[key] : agent && Reflect.get(agent, key)) },
  );
}

/**
 * Every request of node:http and node:https assigns its `agent`, and then hands itself to it. A setter there also
 * catches functions that were imported before us and agents of any class, and spares loading node:https.
 */
export function routeRequests(router: () => Router | undefined): Installed {
  const { prototype } = builtin('node:http').ClientRequest;
  const earlier = Object.getOwnPropertyDescriptor(prototype, 'agent');
  function set(this: http.ClientRequest & { [ROUTED]?: true }, agent: Agent | undefined): void {
    const route = router();
    this[ROUTED] = true;
    Object.defineProperty(this, 'agent', {
      value: route ? standInFor(agent, route) : agent,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  }
  Object.defineProperty(prototype, 'agent', { set, configurable: true });
  return {
    restore() {
      if (Object.getOwnPropertyDescriptor(prototype, 'agent')?.set !== set) return;
      if (earlier) Object.defineProperty(prototype, 'agent', earlier);
      else Reflect.deleteProperty(prototype, 'agent');
    },
  };
}
