import { platform } from '#platform';
import type { FindScope, Installed } from '../types.ts';
import { fetchThrough } from './fetch.ts';

/** Defines every standard member of Response on `target`, and delegates it to `source`. */
function forwardMembers(target: object, source: Response): void {
  for (const name in platform.host.Response.prototype) {
    const get = (): unknown => {
      const value: unknown = Reflect.get(source, name);
      return typeof value === 'function' ? value.bind(source) : value;
    };
    Object.defineProperty(target, name, { get, configurable: true });
  }
}

/**
 * `expo/fetch` hands each request to a native module, whose `NativeRequest` is constructed with the response that it
 * must fill in (expo/src/winter/fetch/fetch.ts). In jest-expo, that class does nothing. Expo may already hold a
 * reference to it, so it stays, and gets a base class that sends the request.
 */
export function patchExpoFetch(find: FindScope): Installed | undefined {
  const NativeRequest = Reflect.get(globalThis, 'expo')?.modules?.ExpoFetchModule?.NativeRequest;
  // A `start` that takes arguments is the user's own mock.
  if (NativeRequest?.prototype?.start?.length !== 0) return undefined;
  const Base: new () => object = Object.getPrototypeOf(NativeRequest);
  class Sender extends Base {
    readonly #response: object;
    readonly #controller = new platform.web.AbortController();

    constructor(response: object) {
      super();
      this.#response = response;
    }

    start = async (url: string, init: RequestInit, body: BodyInit | null): Promise<void> => {
      const { signal } = this.#controller;
      const response = await fetchThrough(find, url, { ...init, body, signal }, platform.host.fetch, 'global');
      forwardMembers(this.#response, response);
    };

    cancel = (): void => this.#controller.abort();
  }
  Object.setPrototypeOf(NativeRequest, Sender);
  return { restore: () => Object.setPrototypeOf(NativeRequest, Base) };
}
