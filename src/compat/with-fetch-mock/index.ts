import '../../../matchers/declarations.ts';
import { platform } from '#platform';
import { Patch } from '../../base/patch.ts';
import { captureSite } from '../../base/site.ts';
import { invalid } from '../../base/validation.ts';
import { markAsSubject, scopeOfSubject } from '../../engine/subject.ts';
import { awaitScript } from '../../server/scenario.ts';
import { createFetchMock, defaultConfig } from '../fetch-mock-9/api.ts';
import type { MockResponse } from '../fetch-mock-9/types.ts';
import { dropInScope } from '../scope.ts';
import { readMock, withNodeBody } from './response.ts';

type Mock = ((url: string, options: RequestInit) => unknown) | MockResponse;

interface WithMock {
  /** Resolves to the scenario's result and the mocks' results, once every mock was used. */
  <Result>(scenario: () => Result, ...mocks: Mock[]): Promise<[Awaited<Result>, unknown[]]>;
  factory(options?: { Promise?: PromiseConstructorLike }): WithMock;
}

/** The scope of the latest scenario, which the matchers read. */
let latest = dropInScope({});

async function runScenario(scenario: () => unknown, mocks: readonly Mock[]): Promise<[unknown, unknown[]]> {
  if (typeof scenario !== 'function')
    throw invalid('The first argument of withMock()', 'a function that makes the requests', scenario);
  const site = captureSite();
  const config = { ...defaultConfig(), overwriteRoutes: false };
  config.Response = withNodeBody(config.Response as typeof Response);
  const fetchMock = createFetchMock({ config, routes: [], fallback: undefined }, true);
  latest = scopeOfSubject(fetchMock) ?? latest;
  const results: Promise<unknown>[] = [];
  let given: unknown[] = [];
  const failure = new Promise<never>((_, reject) => {
    for (const mock of mocks) {
      fetchMock.once('*', () => {
        const result = (async () => (typeof mock === 'function' ? Reflect.apply(mock, undefined, given) : mock))();
        results.push(result);
        result.catch(reject);
        return result.then(readMock);
      });
    }
  });
  // A mock receives the original arguments of fetch, before fetch-mock 9 normalises them.
  const patch = new Patch<typeof fetch>(globalThis, 'fetch', () => (...args) => {
    given = args;
    return fetchMock.fetchHandler(...args);
  });
  const settled = (): Promise<void> => Promise.all(results).then(platform.nextLoopTick);
  const finish = async (): Promise<[unknown, unknown[]]> => {
    const result = await scenario();
    await awaitScript({ length: mocks.length, used: () => results.length, settled }, site);
    return [result, await Promise.all(results)];
  };
  try {
    return await Promise.race([failure, finish()]);
  } finally {
    patch.restore();
  }
}

function factory({ Promise: Class = Promise }: { Promise?: PromiseConstructorLike } = {}): WithMock {
  const withMock = (scenario: () => unknown, ...mocks: Mock[]): unknown =>
    new Class((resolve, reject) => void runScenario(scenario, mocks).then(resolve, reject));
  markAsSubject(withMock, () => latest);
  return Object.assign(withMock, { factory }) as WithMock;
}

/**
 * A drop-in for with-fetch-mock: each mock answers one fetch of the scenario, in order.
 *
 * @example const [response] = await withMock(() => fetch('https://a.test/users'), 404)
 */
const withMock: WithMock = factory();

export default withMock;
