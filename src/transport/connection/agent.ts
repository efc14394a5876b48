import type http from 'node:http';
import { builtin } from '../../base/platform/host.ts';
import type { Installed } from '../types.ts';
import { nodeClientRequest } from './client-request.ts';

export interface Agent {
  addRequest(client: http.ClientRequest, options: http.RequestOptions): void;
}

/** Hands a request to an agent. One that brings `createConnection` has none of its own. */
export type Router = (client: http.ClientRequest, options: http.RequestOptions, agent: Agent | undefined) => void;

/** Registered, because a request may outlive the copy of this module that routed it. */
const ROUTED = Symbol.for('nearmiss.routed');

export function wasRouted(client: http.ClientRequest): boolean {
  return ROUTED in client;
}

/** Gives Node the agent's properties (protocol, port, keep-alive), but sends `addRequest` to the router. */
function proxyOf(agent: Agent | undefined, route: Router): Agent {
  const addRequest: Agent['addRequest'] = (client, options) => {
    Reflect.set(client, 'agent', agent);
    route(client, options, agent);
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
  const { prototype } = nodeClientRequest(builtin('node:http'));
  const earlier = Object.getOwnPropertyDescriptor(prototype, 'agent');
  function set(this: http.ClientRequest & { [ROUTED]?: true }, agent: Agent | undefined): void {
    const route = router();
    this[ROUTED] = true;
    Object.defineProperty(this, 'agent', {
      value: route ? proxyOf(agent, route) : agent,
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

const PLAIN_AGENTS = { 'http:': new WeakMap<object, Agent>(), 'https:': new WeakMap<object, Agent>() };

/**
 * An agent that uses Node's `createSocket` runs as it is. Any other, such as a proxy agent, may first talk to other
 * hosts in any protocol. It is used only for passthroughs, and a plain agent with the same limits runs in its place.
 */
export function agentToRun(agent: Agent | undefined, protocol: string): Agent {
  const { prototype } = builtin('node:http').Agent;
  if (agent && Reflect.get(agent, 'createSocket') === Reflect.get(prototype, 'createSocket')) return agent;
  const known = PLAIN_AGENTS[protocol === 'https:' ? protocol : 'http:'];
  const { keepAlive, maxSockets, maxTotalSockets, maxFreeSockets, options } = Object(agent);
  const limits = { keepAlive, maxSockets, maxTotalSockets, maxFreeSockets, timeout: options?.timeout };
  const plain =
    (agent && known.get(agent)) ??
    (new (builtin(protocol === 'https:' ? 'node:https' : 'node:http') as typeof http).Agent(
      limits,
    ) as unknown as Agent);
  if (agent) known.set(agent, plain);
  return plain;
}

/** The request's own agent. For a request that has `createConnection` instead, an agent that calls it. */
export function ownAgent(agent: Agent | undefined, { createConnection }: http.RequestOptions): Agent {
  return agent ?? Object.assign(agentToRun(undefined, 'http:'), createConnection && { createConnection });
}
