import { builtin, host } from '../base/platform/host.ts';
import type { Installed } from './types.ts';

/**
 * Under Jest, Node's modules outlive the sandbox of a test file. A mock that the file never restored would go on taking
 * the requests of later files, with its code in a sandbox that is gone. So these are put back as the file found them.
 */
export function restoreNodeModules(): Installed[] {
  if (host === globalThis) return [];
  const [http, https] = [builtin('node:http'), builtin('node:https')];
  const places: [object, string[]][] = [
    [http, ['request', 'get', 'ClientRequest']],
    [https, ['request', 'get']],
    [http.Agent.prototype, ['addRequest']],
    [builtin('node:net').Socket.prototype, ['connect']],
  ];
  const found = places.flatMap(([target, keys]) =>
    keys.map((key) => ({ target, key, was: Object.getOwnPropertyDescriptor(target, key) })),
  );
  const undo = (): void => {
    for (const { target, key, was } of found.splice(0)) if (was) Object.defineProperty(target, key, was);
  };
  // A file whose tests were all skipped has no end, and is cleared by the next.
  return [{ restore: (isFileOver) => void (isFileOver && undo()), endFile: undo }];
}
