import { UsageError } from '../../base/errors.ts';
import { builtin } from '../../base/platform/host.ts';
import { invalid } from '../../base/validation.ts';
import { oneOf } from '../../engine/options.ts';
import { define, loadDefinitions } from './definitions.ts';
import { assertionError, recordingError } from './errors.ts';
import type { Router } from './router.ts';
import type { NockScope } from './scope.ts';
import type { Back, BackContext, BackMode, BackOptions, InterceptorSurface, Scope } from './types.ts';

const MODES = ['wild', 'dryrun', 'record', 'update', 'lockdown'] as const;

function refuseRecording(mode: BackMode): void {
  if (mode === 'update')
    throw recordingError(`The mode '${mode}' of nock.back`, " To play the fixtures that you have, use 'lockdown'.");
}

function contextOf(file: string, scopes: NockScope[], isLoaded: boolean): BackContext {
  const query = (): InterceptorSurface[] =>
    scopes
      .flatMap(({ interceptors }) => interceptors)
      .map(({ method, uri, basePath, path, queries, counter, body, statusCode, optional }) => {
        return { method, uri, basePath, path, queries, counter, body, statusCode, optional } as InterceptorSurface;
      });
  function assertScopesFinished(): void {
    const pending = scopes.flatMap((scope) => (scope.isDone() ? [] : scope.pendingMocks()));
    if (pending.length)
      throw assertionError(
        `${JSON.stringify(pending)} was not used. It is in the fixture ${file}.`,
        assertScopesFinished,
      );
  }
  // nock's types say that `query` is an array, but it is a function.
  return { isLoaded, scopes, assertScopesFinished, query } as unknown as BackContext;
}

/** `nock.back`, which plays fixtures. */
export function createBack(router: Router): Back {
  /** In 'dryrun' the network is open as it is after the import, so that a setup file still catches stray requests. */
  const applyNetworkRule = (mode: BackMode): void => {
    router.netConnect.set(router.currentScope(), mode === 'dryrun' ? undefined : () => mode === 'wild');
  };
  let mode = oneOf('NOCK_BACK_MODE', process.env.NOCK_BACK_MODE || 'dryrun', MODES);
  if (mode !== 'dryrun') applyNetworkRule(mode);

  function play(name: unknown, { before, after }: BackOptions): BackContext {
    refuseRecording(mode);
    if (!back.fixtures) throw new UsageError('Set nock.back.fixtures to the folder of your fixtures first.');
    if (typeof name !== 'string') throw invalid('The name of a fixture', 'a string', name);
    const file = builtin('node:path').join(back.fixtures, name);
    if (mode === 'dryrun') applyNetworkRule(mode);
    const exists = builtin('node:fs').existsSync(file);
    if (mode === 'record' && !exists) throw recordingError(`The fixture ${file} does not exist, and recording it`);
    if (mode === 'wild' || !exists) return contextOf(file, [], false);
    const definitions = loadDefinitions(file);
    if (before) for (const definition of definitions) before(definition);
    const scopes = define(router, definitions);
    if (after) for (const scope of scopes) after(scope as unknown as Scope);
    return contextOf(file, scopes, true);
  }

  function run(name: unknown, second?: unknown, third?: unknown): unknown {
    const [options, callback] = typeof second === 'function' ? [{}, second] : [second ?? {}, third];
    const context = play(name, options as BackOptions);
    // In nock this saves a recording. Playing a fixture leaves nothing to finish.
    const nockDone = (): void => {};
    return typeof callback === 'function'
      ? void callback.call(context, nockDone)
      : Promise.resolve({ nockDone, context });
  }

  function setMode(given: unknown): void {
    const next = oneOf('The mode of nock.back', given, MODES);
    refuseRecording(next);
    mode = next;
    router.cleanAll();
    router.activate();
    applyNetworkRule(mode);
  }

  const back = Object.assign(run, { setMode, fixtures: null }) as unknown as Back;
  return Object.defineProperty(back, 'currentMode', { get: () => mode, enumerable: true });
}
