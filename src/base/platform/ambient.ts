import { platform } from '#platform';

type FetchGlobal = 'fetch' | 'Request' | 'Response' | 'Headers' | 'DOMException';

/** Returns the global that the test sees. If the test's sandbox lacks it, returns the one from outside the sandbox. */
export function ambient<Name extends FetchGlobal>(name: Name): (typeof globalThis)[Name] {
  return globalThis[name] ?? platform.host[name];
}
