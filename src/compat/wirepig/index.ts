import '../../../matchers/declarations.ts';
import type { IncomingMessage } from 'node:http';
import { builtin } from '../../base/platform/host.ts';
import { captureSite } from '../../base/site.ts';
import type { Mock } from '../../engine/mock.ts';
import { markAsSubject } from '../../engine/subject.ts';
import { prepareReply } from '../../reply/prepare.ts';
import { PLAIN } from '../../report/style.ts';
import { literal } from '../../report/suggestion.ts';
import { unusedLines } from '../../report/unused.ts';
import { openPort } from '../../transport/connection/load.ts';
import { dropInScope } from '../scope.ts';
import { PendingMockError, ValidationError } from './errors.ts';
import { patternOf, planOf } from './translate.ts';
import type { HTTPMockServer } from './types.ts';
import { mockRule, resetRule, serverRule } from './validate.ts';

export { helpers } from './helpers.ts';
export type { HTTPMockServer, MockOptions } from './types.ts';

/**
 * The error classes that the server throws.
 *
 * @example expect(() => dep.reset()).toThrow(errors.PendingMockError)
 */
export const errors: { ValidationError: typeof ValidationError; PendingMockError: typeof PendingMockError } = {
  ValidationError,
  PendingMockError,
};

/**
 * A drop-in for wirepig's HTTP server, on a real port.
 *
 * @example
 * const dep = await http();
 * dep.mock({ req: { pathname: '/users' }, res: { body: '[]' } });
 */
export function http(options: { port?: number } = {}): Promise<HTTPMockServer> {
  serverRule(options, 'options');
  return serve(options.port ?? 0);
}

/** Formats a mock as in `HTTP{ req: { method: 'GET' } }`. */
function describeMock(options: object): string {
  return `HTTP${builtin('node:util').inspect(options, { depth: 4, breakLength: Infinity })}`;
}

async function serve(port: number): Promise<HTTPMockServer> {
  const scope = dropInScope({
    unmatched({ original }) {
      const { method, url, httpVersion } = original as IncomingMessage;
      const body = `No matching mock was found for [${method} ${url} HTTP/${httpVersion}]`;
      return {
        reply: prepareReply({ status: 404, headers: { 'content-type': 'text/plain' }, body }),
        handling: 'answered 404',
      };
    },
    suggest: ({ wire, path }) => `dep.mock({ req: { method: ${literal(wire.method)}, pathname: ${literal(path)} } });`,
  });
  const used = new WeakSet<Mock>();
  const pendingError = (mocks: readonly Mock[]): Error | undefined => {
    const pending = mocks.filter((mock) => !used.has(mock));
    return pending.length
      ? new PendingMockError(
          ['The following mocks are still pending:', ...unusedLines(scope, pending, PLAIN, true)].join('\n'),
        )
      : undefined;
  };
  // A reset clears the scope's use counts, but `assertDone()` must still work after a reset.
  scope.callListeners.add(({ mock }) => mock && used.add(mock));
  const open = await openPort(() => scope, port, { keepOriginal: true });
  const server: HTTPMockServer = {
    port: open.number,
    mock(given = {}) {
      mockRule(given, 'options');
      const mock = scope.add({
        pattern: patternOf(given.req),
        reply: (wire) => planOf(given.res, wire),
        times: 1,
        site: captureSite(),
      });
      return {
        toString: () => describeMock(given),
        assertDone() {
          const error = pendingError([mock]);
          if (error) throw error;
        },
      };
    },
    reset(given = {}) {
      resetRule(given, 'options');
      const error = given.throwOnPending === false ? undefined : pendingError(scope.mocks());
      scope.resetMocks();
      scope.resetCalls();
      if (error) throw error;
    },
    teardown: async () => void (await Promise.all([scope.release(), open.close()])),
  };
  markAsSubject(server, () => scope);
  return server;
}
