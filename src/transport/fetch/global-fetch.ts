import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import type { Scope } from '../../engine/scope.ts';
import { isInUse, mockAhead, yieldsDomClients } from '../other-mocks.ts';
import type { FindScope, Installed } from '../types.ts';
import { isNodeFetch } from './dom.ts';
import { patchExpoFetch } from './expo.ts';
import { fetchThrough } from './fetch.ts';
import { NuxtFetch, withNodeSignal } from './nuxt.ts';
import { adaptPolyfill, polyfillKind, usesXhr, withPolyfillBody } from './polyfills.ts';

type Fetch = typeof fetch;

/** A fetch function that may have been created by `vi.fn` or `jest.fn`. */
type Stub = Fetch & { mock?: { calls?: unknown[] } };

const OURS = Symbol.for('nearmiss.fetch');

/** Saved for passthroughs. With isolation off, an earlier test file may have deleted the global fetch. */
let firstFetch: Fetch | undefined;

function nameOfStub(stub: Stub): string {
  if ('mockResponse' in stub) return 'jest-fetch-mock (or vitest-fetch-mock)';
  if ('fetchMock' in stub || 'fetchHandler' in stub) return 'fetch-mock';
  return `a stub${stub.mock ? ' (a mock function)' : stub.name && stub.name !== 'fetch' ? ` (${stub.name})` : ''}`;
}

/** Whether a polyfill or a framework has replaced our fetch with one that may bypass the mocks. */
export function isFetchDisplaced(): boolean {
  const { fetch } = globalThis;
  if (typeof fetch !== 'function' || OURS in fetch) return false;
  return polyfillKind(fetch) === 'other' || NuxtFetch.isMissing();
}

/**
 * Installs our global fetch. It also tracks the fetch that was there before, and any stub or spy that a test adds
 * later.
 */
export class GlobalFetch implements Installed {
  private readonly patch: Patch<Fetch>;
  /** Sends passthroughs if the previous fetch is a polyfill or Nuxt's, whose arguments need converting. */
  private readonly adapted: Fetch | undefined;
  private readonly nuxt: NuxtFetch | undefined;
  private readonly expo: Installed | undefined;
  /**
   * A stub or wrapper from an earlier setup file. If it passes a request on, our connection transport intercepts that.
   */
  private readonly earlier: Stub | undefined;
  private readonly leftToEarlier = new WeakSet<Scope>();
  /** How many requests each wrapper of our fetch has passed on. A mock function is keyed by `mock.calls`, so `mockClear()` resets its count. */
  private readonly passedOn = new WeakMap<object, number>();
  private probe: { hasArrived: boolean } | undefined;

  constructor(find: FindScope) {
    firstFetch ??= globalThis.fetch;
    this.patch = new Patch<Fetch>(globalThis, 'fetch', (existing) => {
      const original = existing ?? platform.host.fetch ?? firstFetch;
      const fetch: Fetch = (input, init) => this.take(find(), original, input, init);
      return Object.defineProperty(fetch, OURS, { value: true });
    });
    const { original } = this.patch;
    const isOwn = !original || OURS in original || (original === platform.host.fetch && platform.host !== globalThis);
    const mayBeStub = isNodeFetch() && !isOwn && !/undici|\[native code/.test(String(original));
    if ((mayBeStub || (!isOwn && usesXhr(original))) && polyfillKind(original)) this.adapted = adaptPolyfill(original);
    else if (mayBeStub) this.earlier = original;
    this.nuxt = NuxtFetch.install(find);
    if (this.nuxt) this.adapted ??= withNodeSignal(original);
    this.expo = patchExpoFetch(find);
  }

  restore(): void {
    for (const installed of [this.patch, this.nuxt, this.expo]) installed?.restore();
  }

  private take(scope: Scope | undefined, original: Fetch, ...args: Parameters<Fetch>): Promise<Response> {
    if (this.probe) {
      this.probe.hasArrived = true;
      return new Promise(() => {});
    }
    if (!scope) return original(...args);
    if (!this.patch.isInPlace) {
      const wrapper: Stub | undefined = globalThis.fetch;
      const key = wrapper?.mock?.calls ?? Object(wrapper);
      this.passedOn.set(key, (this.passedOn.get(key) ?? 0) + 1);
      if (isNodeFetch() && mockAhead(scope)?.level === 'sockets') return original(...args);
    }
    const [input, init] = args;
    if (this.nuxt?.hasEndpoint(input, init)) return original(...args);
    if (this.earlier && !isInUse(scope)) {
      this.leftToEarlier.add(scope);
      return original(...args);
    }
    if (!isNodeFetch() && yieldsDomClients(scope)) return original(...args);
    return fetchThrough(() => scope, input, withPolyfillBody(input, init), this.adapted ?? original, 'global');
  }

  /** Calls the function once, because that is the only way to tell a spy, which passes requests on, from a stub. */
  private passesOn(wrapper: Stub): boolean {
    const probe = { hasArrived: false };
    this.probe = probe;
    try {
      Promise.resolve(wrapper('data:,nearmiss')).catch(() => {});
    } catch {
      // A stub that refuses the call.
    }
    this.probe = undefined;
    for (const list of Object.values(wrapper.mock ?? {})) if (Array.isArray(list)) list.length = 0;
    if (probe.hasArrived && !wrapper.mock) this.passedOn.set(wrapper, 1);
    return probe.hasArrived;
  }

  /** Returns the name of the stub that may have answered requests of this scope instead of us, if there is one. */
  stubFor(scope: Scope): string | undefined {
    if (this.earlier && this.leftToEarlier.has(scope)) return nameOfStub(this.earlier);
    if (this.nuxt?.hasAnswered(scope)) return "the fetch of Nuxt's registerEndpoint";
    const wrapper: Stub | undefined = globalThis.fetch;
    if (this.patch.isInPlace || typeof wrapper !== 'function' || polyfillKind(wrapper) === 'node-http')
      return undefined;
    const calls = wrapper.mock?.calls;
    const passed = this.passedOn.get(calls ?? wrapper) ?? 0;
    const hides = calls?.length
      ? calls.length > passed
      : !passed && !(calls && scope.calls.length) && !this.passesOn(wrapper);
    return hides ? nameOfStub(wrapper) : undefined;
  }
}
