import { UsageError, VerificationError } from '../base/errors.ts';
import { withSite } from '../base/site.ts';
import { isPassthrough } from '../engine/mock.ts';
import type { Settings } from '../engine/options.ts';
import { reconnectable } from '../engine/reconnections.ts';
import { Scope } from '../engine/scope.ts';
import type { ScopeHooks } from '../engine/scope-options.ts';
import { matches } from '../pattern/compiled.ts';
import { requestLine } from '../report/call-line.ts';
import { WORDING } from '../report/wording.ts';
import { Reading } from '../request/reading.ts';

/** All that is kept of a scope that has ended. */
interface EndedScope {
  readonly owner: string;
  readonly file: Scope | undefined;
  readonly settings: Partial<Settings>;
  readonly reconnections: ReadonlySet<string> | undefined;
  readonly reportLate: (error: unknown) => void;
}

function hooksAfterEnd({ owner, file, settings, reconnections, reportLate }: EndedScope): ScopeHooks<Scope> {
  const report = (error: Error): void => (file ? file.report(error) : reportLate(error));
  return {
    isReported: true,
    isReconnection: (key) => reconnections?.has(key) === true,
    onMiss({ call, handling, site }) {
      if (!handling)
        report(
          withSite(
            new VerificationError(
              `No mock matched ${requestLine(call.wire)}. It was sent by ${owner}, which ended without awaiting it.`,
            ),
            site,
          ),
        );
    },
    onError(cause) {
      report(
        new VerificationError(
          `After ${owner} had ended, one of its mocks threw: ${(cause as Error | undefined)?.message ?? cause}`,
          { cause },
        ),
      );
    },
    refuse(request, site) {
      const message = `${requestLine(request)} was sent by ${owner} after it had ended. Await the code that sends it, or stop that code earlier.`;
      const error = withSite(new VerificationError(message), site);
      const policy = settings.onUnmatched ?? file?.option('onUnmatched') ?? 'fail';
      if (policy === 'fail' || typeof policy === 'function') report(error);
      else console.warn(`nearmiss: ${message}`);
      return error;
    },
  };
}

/** A separate function, so that the closure does not keep the whole scope and its calls in memory. */
function lateScopeFactory(ended: EndedScope): () => Scope {
  return () => {
    const scope = new Scope(WORDING, { hooks: hooksAfterEnd(ended), parent: ended.file });
    Object.assign(scope.settings, ended.settings);
    return scope;
  };
}

/** From here on the scope answers nothing, and what still reaches it is reported under the name of its owner. */
export function endScope(scope: Scope, owner: string, reportLate: EndedScope['reportLate']): Promise<unknown> {
  const ended = {
    owner,
    file: scope.parent,
    settings: scope.settings,
    reconnections: reconnectable.find(scope),
    reportLate,
  };
  scope.hooks = hooksAfterEnd(ended);
  Object.assign(scope.context, { scope: lateScopeFactory(ended), isOver: true });
  const released = scope.release();
  scope.forget();
  return released;
}

/** What serves a request after its file, such as one from the teardown of a worker's fixture. Only the file's passthroughs still hold. */
export function afterFile(file: Scope, reportLate: EndedScope['reportLate']): () => Scope {
  const reconnections = reconnectable.find(file);
  const passthroughs = file.table.all.filter(isPassthrough);
  const [baseUrl, onUnmatched] = [file.option('baseUrl'), file.option('onUnmatched')];
  const refuse: ScopeHooks<Scope>['refuse'] = (request, site) => {
    const reading = new Reading(request, baseUrl);
    if (
      onUnmatched === 'passthrough' ||
      onUnmatched === 'warn' ||
      passthroughs.some(({ pattern }) => matches(pattern, reading))
    )
      return undefined;
    const message = `${requestLine(request)} was not sent. The test file has ended. Await the code that sends it, or allow it with server.passthrough() at the top level of the file.`;
    const error = withSite(new UsageError(message), site);
    reportLate(error);
    return error;
  };
  return () => {
    const isReconnection = (key: string): boolean => reconnections?.has(key) === true;
    const scope = new Scope(WORDING, { hooks: { refuse, isReconnection, onError: reportLate } });
    Object.assign(scope.settings, { baseUrl, onUnmatched });
    scope.setMocks(passthroughs);
    return scope;
  };
}
