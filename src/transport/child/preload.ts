// The env of `server.env()` makes Node run this file before the child's own code. It installs the patches that notice
// a request or a server. Everything else is loaded when one of them does.
import type { Server } from 'node:net';
import { lazyFeature } from '../../base/platform/feature.ts';
import { builtin, host } from '../../base/platform/host.ts';
import type { Engine } from '../connection/engine.ts';
import { installConnections } from '../connection/index.ts';
import { subscribe } from '../diagnostics.ts';
import type { Installed } from '../types.ts';
import { PRELOAD } from './preload-handle.ts';
import type { RemoteEngine } from './remote/index.ts';
import { LINK_VARIABLE } from './settings.ts';
import { watchSpawns } from './spawns.ts';
import { watchRefs } from './watch-refs.ts';

function start(): void {
  // Both are taken now, because the child may change its environment, or patch sockets with a mock of its own.
  const settings = host.process.env[LINK_VARIABLE];
  const { connect } = builtin('node:net').Socket.prototype;
  const load = lazyFeature<typeof import('./remote/index.ts')>('remote', 'file');
  let loaded: RemoteEngine | undefined;
  const remote = (): RemoteEngine => {
    loaded ??= new (load().RemoteEngine)(settings, connect);
    return loaded;
  };
  const engine: Engine = {
    createExchange: (...args) => remote().createExchange(...args),
    skipsInterception: (...args) => remote().skipsInterception(...args),
    isOwnSocketPath: (...args) => remote().isOwnSocketPath(...args),
    mockOwner: (...args) => remote().mockOwner(...args),
    isOriginPassedThrough: (...args) => remote().isOriginPassedThrough(...args),
    isPassthroughByUrl: (...args) => remote().isPassthroughByUrl(...args),
  };
  const install = (): Installed[] => [...installConnections(() => remote().scope, engine), ...watchRefs()];
  let installed = install();
  let suspensions = 0;
  const suspend = (): Installed => {
    suspensions++;
    for (const patch of installed.splice(0).reverse()) patch.restore();
    return {
      restore() {
        if (--suspensions === 0) installed = install();
      },
    };
  };
  const onListen = ({ server }: { server: Server }): void => remote().addServer(server);
  // Node drops a subscription that nothing refers to.
  const subscriptions = [
    subscribe('tracing:net.server.listen:asyncEnd', onListen),
    ...watchSpawns((env, spawn) => {
      if (settings && env.get(LINK_VARIABLE) === settings) env.keepPreload();
      return spawn();
    }),
  ];
  Object.defineProperty(host, PRELOAD, { value: Object.assign(suspend, { subscriptions }) });
}

// NODE_OPTIONS may also name the preload of another copy of the package. The first is that of the latest env().
if (!(PRELOAD in host)) start();
