import { host as realm } from '../../base/platform/host.ts';
import { captureSite } from '../../base/site.ts';
import type { Scope } from '../../engine/scope.ts';
import { addressOf, rootUrls } from './address.ts';
import type { Target } from './connect-hook.ts';
import type { Engine } from './engine.ts';
import type { ExpectedConnect, ExpectedConnects } from './expected-connects.ts';
import type { Owner } from './request-context.ts';

export interface Decision {
  /** Undefined leaves the socket alone. */
  readonly owner?: Owner | undefined;
  /** The connect that this socket is, or may be. */
  readonly expected?: ExpectedConnect;
}

/** Asked without loading node:http2, which would cost as much as the rest of the setup file. */
export function isHttp2Loaded(): boolean {
  return (Reflect.get(realm.process, 'moduleLoadList') as string[] | undefined)?.includes('NativeModule http2') ?? true;
}

/** undici's own connector, which also connects to a SOCKS proxy or a socket path, passes both (lib/core/connect.js). */
function isUndiciConnector(target: Target): boolean {
  return 'highWaterMark' in target && 'localAddress' in target;
}

/**
 * node:http2 has no hook or event before it connects. Over TLS its socket offers h2. In cleartext, the only sign is
 * that `http2.connect` is the running caller. Other functions of node:http2, such as a server's, do not count.
 */
function isHttp2Client({ ALPNProtocols: offered }: Target): boolean {
  if (!isHttp2Loaded()) return false;
  if (Array.isArray(offered)) return offered.includes('h2');
  return /connect\]? \(node:internal\/http2\/core:/.test(captureSite(16).stack ?? '');
}

/**
 * Decides whether a socket is connected in memory. docs/architecture.md has this function as a table. `isTunnel` asks
 * the same about a tunnel that a client requests from a proxy.
 */
export function decideSocket(
  engine: Engine,
  scope: Scope,
  expectedConnects: ExpectedConnects,
  target: Target,
  isTunnel = false,
): Decision {
  const address = addressOf(target.host, target.port, target.path);
  const isByUndici = isUndiciConnector(target);
  const expected =
    expectedConnects.find(address, target.servername) ?? (isByUndici ? expectedConnects.findUndici() : undefined);
  if (address.path && (!expected || engine.isOwnSocketPath(address.path))) return {};
  if (expected?.isForNetwork) return { expected };
  // Any code may connect to the same address meanwhile. So a socket stays a candidate until the client has taken it.
  const isCertain = expected?.onBehalf || expected?.isSpare || (expected?.isUndici && isByUndici);
  if (expected) return { expected, owner: { kind: isCertain ? 'client' : 'candidate' } };

  const urls = rootUrls(address);
  if (!isTunnel && isHttp2Client(target)) {
    const url = urls[target.ALPNProtocols ? 1 : 0] as string;
    const isForNetwork = engine.skipsInterception(scope, url) || engine.isOriginPassedThrough(scope, url.slice(0, -1));
    return isForNetwork ? {} : { owner: { kind: 'client' } };
  }

  const owner = engine.mockOwner(scope, address);
  if (owner || !isTunnel) return { owner };
  const isOpen = (url: string): boolean =>
    engine.skipsInterception(scope, url) || engine.isPassthroughByUrl(scope, 'CONNECT', url);
  return urls.some(isOpen) ? {} : { owner: { kind: 'tunnel' } };
}
