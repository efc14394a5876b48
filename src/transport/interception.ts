import { platform } from '#platform';
import { installTransports } from '#transports';
import { Patch } from '../base/patch.ts';
import { Shared } from '../base/realm-state.ts';
import { isBypassing } from './bypass.ts';
import { installDomShims } from './fetch/dom.ts';
import { fetchThrough } from './fetch/fetch.ts';
import { isMswListening } from './other-mocks.ts';
import type { FindScope, Installed } from './types.ts';
import { patchXhr } from './xhr/xhr.ts';

/** Where a worker finds the patches that an earlier test file, in another sandbox, left on Node's modules. */
const LEFT_BEHIND = Symbol.for('nearmiss.left-behind');

function patchFetch(find: FindScope): Patch<typeof fetch> {
  return new Patch<typeof fetch>(globalThis, 'fetch', (existing) => {
    const original = existing ?? platform.host.fetch;
    return function fetch(input, init) {
      return fetchThrough(find, input, init, original);
    };
  });
}

/** The one set of patches in a realm. The latest claim gets the traffic. */
export class Interception {
  private readonly claims: FindScope[] = [];
  /** Patches on Node's modules, which outlive a test file's sandbox. */
  private inHost: Installed[] = [];
  private inRealm: Installed[] = [];
  private isOverMsw = false;

  readonly find: FindScope = () => (isBypassing() ? undefined : this.claims.at(-1)?.());

  private install(): void {
    const { host } = platform;
    if (host !== globalThis) {
      (Reflect.get(host, LEFT_BEHIND) as (() => void) | undefined)?.();
      Object.defineProperty(host, LEFT_BEHIND, { value: () => this.restoreHost(), configurable: true });
    }
    this.isOverMsw = isMswListening();
    this.inHost = installTransports(this.find);
    this.inRealm = [...installDomShims(), patchFetch(this.find), ...patchXhr(this.find)];
  }

  private restoreHost(): void {
    for (const installed of this.inHost.splice(0).reverse()) installed.restore();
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
    // An msw server that was there before us has, on closing, put back what it found.
    if (this.isOverMsw && !isMswListening()) this.reinstall();
    for (const installed of this.inHost) installed.refresh?.();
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

/** Sends the traffic of every client to the scopes that `find` gives. Returns the function that ends this. */
export function intercept(find: FindScope): () => void {
  return interception().claim(find);
}
