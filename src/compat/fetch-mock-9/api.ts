import { platform } from '#platform';
import { ambient } from '../../base/platform/ambient.ts';
import { markAsSubject } from '../../engine/subject.ts';
import { warnOfSecondCatch } from '../fetch-mock-shared/respond.ts';
import { inspectionOf } from './history.ts';
import { type Inherited, Instance } from './instance.ts';
import { compileRoute, configOf, customMatchers } from './pattern.ts';
import type { FetchMockSandbox, FetchMockStatic, MockConfig, MockOptions } from './types.ts';

const VERBS = ['get', 'post', 'put', 'delete', 'head', 'patch'];

/** fetch-mock 9 uses the classes of node-fetch 2. If node-fetch is not installed, the global classes are used. */
export function defaultConfig(): MockConfig {
  const nodeFetch = platform.requireOptional('node-fetch');
  const classOf = (name: 'Headers' | 'Request' | 'Response'): NewableFunction =>
    typeof nodeFetch === 'function' ? Reflect.get(nodeFetch, name) : ambient(name);
  return {
    fallbackToNetwork: false,
    includeContentLength: true,
    sendAsJson: true,
    warnOnFallback: true,
    overwriteRoutes: undefined,
    Promise,
    fetch: typeof nodeFetch === 'function' ? nodeFetch : ambient('fetch'),
    Headers: classOf('Headers'),
    Request: classOf('Request'),
    Response: classOf('Response'),
  };
}

function shorthandsOf(self: FetchMockStatic): object {
  const variants: [string, MockOptions][] = [
    ['', {}],
    ...VERBS.map((method): [string, MockOptions] => [method, { method }]),
  ];
  const declare = (fixed: MockOptions) => (matcher: MockOptions, response: object, options?: MockOptions) =>
    self.mock(matcher, response, { ...options, ...fixed });
  const entries = variants.flatMap(([verb, fixed]) => {
    const [plain, once] = [declare(fixed), declare({ ...fixed, repeat: 1 })];
    const named = (suffix: string): string => (verb ? verb + suffix : suffix.charAt(0).toLowerCase() + suffix.slice(1));
    return [
      [verb || 'sticky', verb ? plain : declare({ sticky: true })],
      [named('Once'), once],
      [named('Any'), plain.bind(null, {})],
      [named('AnyOnce'), once.bind(null, {})],
    ];
  });
  return Object.fromEntries(entries);
}

export function createFetchMock({ config, routes, fallback }: Inherited, isSandbox = false): FetchMockStatic {
  const self = (
    isSandbox ? (input: string, init?: RequestInit) => self.fetchHandler(input, init) : {}
  ) as FetchMockStatic;
  const instance = new Instance(self, isSandbox);
  const chain =
    <Args extends unknown[]>(act: (...args: Args) => unknown) =>
    (...args: Args): FetchMockStatic => {
      act(...args);
      return self;
    };
  const reset = chain((options?: object) => self.resetBehavior(options).resetHistory());
  const methods = {
    config,
    MATCHED: true,
    UNMATCHED: false,
    fetchHandler: (input: unknown, init?: RequestInit) => instance.fetch(input, init),
    mock(...args: [unknown?, unknown?, MockOptions?]) {
      if (args.length) instance.addRoute(configOf(args[0], args[1], args[2]));
      return instance.patchGlobal();
    },
    catch(response?: unknown) {
      if (instance.fallback) warnOfSecondCatch();
      instance.fallback = response || 'ok';
      return instance.patchGlobal();
    },
    spy(matcher?: MockOptions) {
      instance.patchGlobal();
      const network = instance.network() as object;
      return matcher ? self.mock(matcher, network) : self.catch(network);
    },
    addMatcher: chain(customMatchers.push.bind(customMatchers)),
    createInstance: () => createFetchMock(instance.inherited()),
    sandbox() {
      const sandbox = createFetchMock(instance.inherited(), true);
      const { Headers, Request, Response } = self.config;
      return Object.assign(sandbox, {
        Headers,
        Request,
        Response,
        isSandbox: true,
        default: sandbox,
      }) as unknown as FetchMockSandbox;
    },
    async flush(waitForBody?: boolean) {
      do {
        await Promise.all(instance.pendingPromises.splice(0));
        // Give the code under test one tick to start reading the bodies.
        if (waitForBody) await platform.nextLoopTick();
      } while (waitForBody && instance.pendingPromises.length);
    },
    reset,
    restore: reset,
    resetBehavior: chain((options?: object) => instance.resetBehavior(options)),
    resetHistory: chain(() => {
      instance.router.clearHistory();
      instance.pendingPromises = [];
    }),
  };
  Object.assign(
    self,
    methods,
    shorthandsOf(self),
    inspectionOf(instance.router, () => self),
  );
  Object.defineProperty(self, 'routes', { get: () => instance.inherited().routes });
  for (const subject of [self, methods.fetchHandler]) markAsSubject(subject, () => instance.router.scope);
  for (const route of routes) instance.router.add(compileRoute(route, self));
  instance.fallback = fallback;
  return self;
}
