import { UsageError } from '../../base/errors.ts';
import { Patch } from '../../base/patch.ts';
import { FeatureState } from '../../engine/feature-state.ts';
import type { Scope } from '../../engine/scope.ts';
import { mockAhead } from '../other-mocks.ts';
import type { FindScope, Installed } from '../types.ts';
import { isRequest, methodOf } from './arguments.ts';
import { nativeSignal } from './dom.ts';
import { fetchThrough } from './fetch.ts';

// The test environment of @nuxt/test-utils has a fetch of its own, to which it binds `$fetch` before any setup file
// runs. That fetch answers the URLs of `registerEndpoint`, gives 404 for every other relative URL, and sends the rest
// with the platform's fetch.

type Fetch = typeof fetch;

interface Ofetch {
  native: Fetch;
  create(defaults: object, options: { fetch: Fetch }): Ofetch;
}

/** Nuxt registers these endpoints itself, and requests them at unpredictable times. They are ignored. */
const APP_MANIFEST = /\/builds\/(latest|meta\/.*)\.json/;

/** Exists for a scope in which an endpoint has answered. */
const endpointUse = new FeatureState('nuxt-endpoints', () => ({}));

const urlOf = (input: RequestInfo | URL): string => (isRequest(input) ? input.url : String(input));
const withoutQuery = (url: string): string => url.replace(/\?.*/s, '');

/** The URLs of `registerEndpoint`. Undefined outside Nuxt's test environment. */
function endpointRegistry(): Set<string> | undefined {
  return Reflect.get(globalThis, '__NUXT_VITEST_ENVIRONMENT__') && Reflect.get(globalThis, '__registry');
}

/**
 * Whether an endpoint of this URL accepts the method. Nuxt's manifest endpoints are not in this list, so a URL that is
 * not listed counts as accepted.
 */
function takesMethod(url: string, method: string): boolean {
  const endpoints: { method?: string }[] | undefined = Reflect.get(globalThis, '__app')?._registeredEndpointRegistry?.[
    url
  ];
  return endpoints?.some((endpoint) => !endpoint.method || endpoint.method === method) ?? true;
}

/** Nuxt's fetch calls Node's fetch, which rejects the AbortSignal of happy-dom. This converts the signal. */
export function withNodeSignal(nuxtFetch: Fetch): Fetch {
  return (input, init) => nuxtFetch(input, init?.signal ? { ...init, signal: nativeSignal(init.signal) } : init);
}

export class NuxtFetch implements Installed {
  private readonly registry: Set<string>;
  private readonly patches: Installed[];

  static install(find: FindScope): NuxtFetch | undefined {
    const registry = endpointRegistry();
    return registry && new NuxtFetch(find, registry);
  }

  /** In browser mode, Nuxt's environment comes from a setup file, which finishes after ours if they load in parallel. */
  static isMissing(): boolean {
    return endpointRegistry()?.has === Set.prototype.has;
  }

  private constructor(find: FindScope, registry: Set<string>) {
    this.registry = registry;
    this.patches = [
      new Patch<Ofetch | undefined>(globalThis, '$fetch', (original) =>
        // A stub of an earlier setup file stays.
        original?.native ? this.rebind(original, find) : original,
      ),
      // Nuxt's fetch calls `registry.has` for each request. That lets us notice a request that bypassed our fetch.
      new Patch<Set<string>['has']>(registry, 'has', (has) => (url) => {
        this.observe(find(), url);
        return has.call(registry, url);
      }),
    ];
  }

  restore(): void {
    for (const patch of this.patches) patch.restore();
  }

  hasEndpoint(input: RequestInfo | URL, init: RequestInit | undefined): boolean {
    const url = urlOf(input);
    return [...this.registry].some(
      (registered) =>
        (registered === url || registered === withoutQuery(url)) &&
        takesMethod(registered, methodOf(input, init).toUpperCase()),
    );
  }

  hasAnswered(scope: Scope): boolean {
    return endpointUse.find(scope) !== undefined;
  }

  private rebind({ native, create }: Ofetch, find: FindScope): Ofetch {
    const fetch: Fetch = (input, init) => {
      const scope = find();
      // msw 3 and nock 15 intercept at socket level. They must get an absolute URL before our mocks do.
      const isForOther = !urlOf(input).startsWith('/') && mockAhead(scope)?.level === 'sockets';
      return isForOther || this.hasEndpoint(input, init)
        ? native(input, init)
        : fetchThrough(() => scope, input, init, withNodeSignal(native), 'global');
    };
    return create({}, { fetch });
  }

  private observe(scope: Scope | undefined, url: string): void {
    if (!scope || APP_MANIFEST.test(url)) return;
    // Nuxt asks about the URL without its query first, which need not be the registered one.
    if ([...this.registry].some((registered) => withoutQuery(registered) === withoutQuery(url))) endpointUse.of(scope);
    else if (url.startsWith('/')) {
      const error = new UsageError(
        `The request for ${withoutQuery(url)} went to Nuxt's own fetch, where no mock can answer it. The code took fetch or $fetch before nearmiss was set up. List 'nearmiss/vitest' first in setupFiles, and do not set sequence.setupFiles to 'parallel'.`,
      );
      scope.report(error);
      throw error;
    }
  }
}
