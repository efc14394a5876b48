import { platform } from '#platform';

type FetchGlobal = 'fetch' | 'Request' | 'Response' | 'Headers' | 'DOMException';

/** The global that the test sees, or the host's where a sandbox has left it out. */
export function ambient<Name extends FetchGlobal>(name: Name): (typeof globalThis)[Name] {
  return globalThis[name] ?? platform.host[name];
}
