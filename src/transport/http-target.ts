import type { RequestOptions } from 'node:http';
import { platform } from '#platform';
import { wireUrl } from '../request/url.ts';
import { hasMethod, isRecord, isUrl } from '../validation.ts';

export interface HttpTarget {
  readonly origin: string;
  readonly path: string;
  readonly socketPath: string | undefined;
}

/** Where the arguments of `http.request` point. Throws where Node would refuse them too. */
export function httpTargetOf(defaultProtocol: string, [first, second]: readonly unknown[]): HttpTarget {
  const url = typeof first === 'string' ? new platform.web.URL(first) : isUrl(first) ? first : undefined;
  const given = url ? second : first;
  const options = (typeof given === 'object' && given !== null ? given : {}) as RequestOptions;
  const protocol = options.protocol ?? url?.protocol ?? defaultProtocol;
  const name = options.hostname || url?.hostname || options.host || 'localhost';
  const port = options.port || url?.port || options.defaultPort;
  const isBareIpv6 = /:.*:/.test(name) && !name.startsWith('[');
  return {
    origin: new platform.web.URL(
      `${protocol}//${isBareIpv6 ? `[${name}]` : name.replace(/:\d+$/, '')}${port ? `:${port}` : ''}`,
    ).origin,
    path: options.path || (url ? url.pathname + url.search : '/'),
    socketPath: options.socketPath,
  };
}

/** The URL of a request line's target, which is absolute when the request is meant for a proxy. */
export function urlOfTarget(origin: string, path: string): string {
  const { URL } = platform.web;
  if (/^https?:\/\//i.test(path) && URL.canParse(path)) return wireUrl(new URL(path));
  return wireUrl(new URL(`${origin}${path.startsWith('/') ? '' : '/'}${path}`));
}

/** msw 2, when the user's own server was started after us, calls us with an agent of its own around the client's. */
function isMswAgent(agent: unknown): agent is { customAgent: unknown } {
  return hasMethod(agent, 'onRequest') && 'customAgent' in agent;
}

export function comesThroughMsw(args: readonly unknown[]): boolean {
  return args.some((arg) => isRecord(arg) && isMswAgent(arg.agent));
}

/** With options as a plain object, which is all that msw can copy, and with the client's own agent. */
export function plainArguments(args: readonly unknown[]): unknown[] {
  return args.map((arg) => {
    if (!isRecord(arg) || isUrl(arg)) return arg;
    return isMswAgent(arg.agent) ? { ...arg, agent: arg.agent.customAgent } : { ...arg };
  });
}
