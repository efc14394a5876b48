import { platform } from '#platform';
import { installTransports } from '#transports';
import { Shared } from '../base/realm-state.ts';
import type { Scope } from '../engine/scope.ts';
import { patchBeacon } from './fetch/beacon.ts';
import { installDomShims } from './fetch/dom.ts';
import { GlobalFetch } from './fetch/global-fetch.ts';
import { mockAhead, otherMock } from './other-mocks.ts';
import type { FindScope, Installed } from './types.ts';
import { patchXhr } from './xhr/xhr.ts';

/** Where a worker finds the patches that an earlier test file, in another sandbox, left on Node's modules. */
const LEFT_BEHIND = Symbol.for('nearmiss.left-behind');

/** The one set of patches in a realm. The scope finder that was registered last gets the requests. */
export class Interception {
  private readonly claims: FindScope[] = [];
  /** Patches on Node's modules, which outlive a test file's sandbox. */
  private inHost: Installed[] = [];
  private inRealm: Installed[] = [];
  private fetch: GlobalFetch | undefined;
  private Xhr: typeof XMLHttpRequest | undefined;
  private isOverOther = false;
  /** In a browser, the global class that leads to us. */
  WebSocket: typeof WebSocket | undefined;

  readonly find: FindScope = () => this.claims.at(-1)?.();

  private install(): void {
    const { host } = platform;
    if (host !== globalThis) {
      (Reflect.get(host, LEFT_BEHIND) as (() => void) | undefined)?.();
      Object.defineProperty(host, LEFT_BEHIND, { value: () => this.restoreHost(true), configurable: true });
    }
    this.isOverOther = otherMock() !== undefined;
    this.inHost = installTransports(this.find);
    // In Node, reading the global would load undici for every test file.
    if (platform.isBrowser) this.WebSocket = globalThis.WebSocket;
    const shims = installDomShims();
    this.fetch = new GlobalFetch(this.find);
    this.Xhr = globalThis.XMLHttpRequest;
    this.inRealm = [...shims, this.fetch, ...patchXhr(this.find), ...patchBeacon(this.find)];
  }

  private restoreHost(isFileOver = false): void {
    for (const installed of this.inHost.splice(0).reverse()) installed.restore(isFileOver);
  }

  private restore(): void {
    for (const installed of this.inRealm.splice(0).reverse()) installed.restore();
    this.restoreHost();
  }

  /** Patches afresh, for a new test file in a realm whose globals the runner may have swapped. */
  reinstall(): void {
    this.restore();
    this.install();
  }

  refresh(): void {
    // A mock that was installed before us has restored its originals on closing, and so removed our patches.
    if (this.isOverOther && !otherMock()) this.reinstall();
    for (const installed of this.inHost) installed.refresh?.();
  }

  /** Says which other mock may have answered requests of this scope, so that they are not among its calls. */
  whyCallsAreHidden(scope: Scope): string | undefined {
    const other = mockAhead(scope);
    if (other?.name === 'msw')
      return 'An msw server is intercepting too, so nearmiss does not see the requests that it answers. Pass it to nearmiss: configure({ msw: mswServer }).';
    if (other)
      return (
        scope.dropIn?.describeConflict() ??
        'nock is intercepting too, so nearmiss does not see the requests that it answers. Keep nock out of this file, or call nock.restore(). If you have an alias for nock, it does not reach all code: see "The nock-alias package" in docs/migration.md.'
      );
    const stub = scope.option('msw') && otherMock() ? undefined : this.fetch?.stubFor(scope);
    const { XMLHttpRequest: Xhr } = globalThis;
    const isXhrOurs = !this.Xhr || Xhr?.prototype === this.Xhr.prototype || Xhr?.prototype instanceof this.Xhr;
    if (!stub && isXhrOurs) return undefined;
    return `${stub ? 'Global fetch' : 'XMLHttpRequest'} has been replaced by ${stub ?? 'a stub'}, so nearmiss does not see the requests that it answers. Remove it from this test, and declare its replies as mocks.`;
  }

  endFile(): void {
    for (const installed of this.inHost) installed.endFile?.();
  }

  claim(find: FindScope): () => void {
    if (!this.claims.length) this.install();
    this.claims.push(find);
    return () => {
      const at = this.claims.indexOf(find);
      if (at < 0) return;
      this.claims.splice(at, 1);
      if (this.claims.length) return;
      this.restore();
      current.set(undefined);
    };
  }
}

const current: Shared<Interception> = new Shared('interception');

export function interception(): Interception {
  return current.getOrCreate(() => new Interception());
}

export function webSocketBelowMsw(): typeof WebSocket | undefined {
  const installed = current.get();
  if (!installed || platform.isBrowser) return installed?.WebSocket;
  return otherMock()?.name === 'msw' ? (globalThis.WebSocket?.prototype?.constructor as typeof WebSocket) : undefined;
}

/** Sends the traffic of every client to the scopes that `find` gives. Returns the function that ends this. */
export function intercept(find: FindScope): () => void {
  return interception().claim(find);
}
