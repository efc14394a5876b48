import { hasRecordings, loadRecording } from '#features';
import { platform } from '#platform';
import { UsageError, VerificationError } from '../base/errors.ts';
import { withSite } from '../base/site.ts';
import { quote } from '../base/text.ts';
import { hasAfterPass, runAfterPass } from '../engine/after-pass.ts';
import { type RunningTests, runningTests } from '../engine/running-tests.ts';
import { type Context, Scope } from '../engine/scope.ts';
import type { ScopeHooks } from '../engine/scope-options.ts';
import type { TestLocation } from '../engine/source.ts';
import { requestLine } from '../report/call-line.ts';
import { problemsOf } from '../report/problems.ts';
import type { Style } from '../report/style.ts';
import { WORDING } from '../report/wording.ts';
import { awaitChildren } from '../transport/child/links.ts';
import { isFetchDisplaced } from '../transport/fetch/global-fetch.ts';
import { interception } from '../transport/interception.ts';
import { afterFile, endScope } from './end-scope.ts';
import { awaitMessages, awaitPendingIo, awaitRouting, hasOpenSockets } from './pending-work.ts';
import { namesOfTests, type TestNode } from './test-names.ts';

/** What the lifecycle needs from Vitest or Jest. */
export interface Runner {
  style(): Style;
  /** Takes a problem that came when the file's hooks could no longer fail it. */
  reportLate(error: unknown): void;
  /** Where the file under test has none of our hooks, says why and how to fix that. */
  whyNoHooks(): string | undefined;
  /** True once a file has ended with all its tests skipped, which no hook tells us. */
  wasSkipped?(): boolean;
  /** Between files, whether a request with no context comes from the tests' code, and not from the runner or its config. */
  isFromTests(): boolean;
}

/** The scopes of a test file and its tests, as both runners drive them. */
export class Lifecycle implements RunningTests {
  /** Undefined between files. */
  file: Scope | undefined;
  /** The runner's hooks say where the file under test is, and once it is collected, which tests it has. */
  source: { path(): string | undefined; root(): TestNode | undefined } | undefined;
  private outcome: 'passed' | 'failed' | undefined;
  private hasRunFile = false;
  /** Gives the scope of a request that comes after the latest file. */
  private afterFile: (() => Scope) | undefined;
  private readonly runner: Runner;
  private readonly running = new Map<Scope, string>();
  /** The contexts of afterAll hooks. */
  private readonly teardowns = new WeakSet<object>();

  private constructor(runner: Runner) {
    this.runner = runner;
  }

  /** The realm's one lifecycle, which takes the traffic from now on. */
  static of(runner: Runner): Lifecycle {
    return runningTests.getOrCreate(() => {
      const lifecycle = new Lifecycle(runner);
      interception().claim(() =>
        lifecycle.isBetweenFiles() && platform.context() === undefined && !runner.isFromTests()
          ? undefined
          : lifecycle.forRequest(),
      );
      return lifecycle;
    }) as Lifecycle;
  }

  private isBetweenFiles(): boolean {
    return this.file
      ? !this.running.size && this.runner.wasSkipped?.() === true
      : this.runner.whyNoHooks() === undefined;
  }

  private createScope(parent?: Scope, isTearingDown?: () => boolean, test?: () => TestNode | undefined): Scope {
    const scope: Scope = new Scope(WORDING, {
      hooks: {
        isReported: true,
        incoming: (fix) => (parent ? scope : this.scopeWithoutContext(fix)),
        whyCallsAreHidden: () => interception().whyCallsAreHidden(scope),
        isTearingDown,
        location: () => this.locationOf(test),
      },
      parent,
    });
    return scope;
  }

  private locationOf(test: (() => TestNode | undefined) | undefined): TestLocation | undefined {
    const [file, root, node] = [this.source?.path(), this.source?.root(), test?.()];
    const name = root && node && namesOfTests(root).get(node);
    return file && (name || !test) ? { file, test: name } : undefined;
  }

  private listOrphans(): void {
    const [file, root] = [this.source?.path(), this.source?.root()];
    const notice =
      file && root && hasRecordings(file) && loadRecording().orphanNotice(file, [...namesOfTests(root).values()]);
    if (notice) console.warn(notice);
  }

  beginFile(): void {
    // With isolation off, a file whose tests were all skipped never reached its afterAll.
    void this.file?.release();
    if (this.hasRunFile) interception().reinstall();
    this.hasRunFile = true;
    this.running.clear();
    this.outcome = undefined;
    this.file = this.createScope(undefined, () => this.teardowns.has(platform.context() as object));
  }

  /** The errors that the file must fail with. */
  async finishFile(): Promise<unknown[]> {
    const { file } = this;
    if (!file) return [];
    for (const scope of [...this.running.keys()]) await this.finishTest(scope, [], false);
    await awaitPendingIo();
    await awaitChildren(file);
    await awaitRouting(file);
    const problems = this.problems(file, []);
    if (!problems.length && this.outcome === 'passed') problems.push(...(await runAfterPass(file)));
    this.listOrphans();
    this.file = undefined;
    this.afterFile = afterFile(file, this.runner.reportLate);
    await endScope(file, 'a test file', this.runner.reportLate);
    interception().endFile();
    return problems;
  }

  beginTest(name: string, isTearingDown: () => boolean, test: () => TestNode | undefined): Scope {
    if (isFetchDisplaced()) interception().reinstall();
    interception().refresh();
    const scope = this.createScope(this.file, isTearingDown, test);
    this.running.set(scope, name);
    return scope;
  }

  rename(scope: Scope, name: string): void {
    if (this.running.has(scope)) this.running.set(scope, name);
  }

  /** What is wrong with a test so far, beyond the errors that it has. */
  problems(scope: Scope, earlier: readonly unknown[]): unknown[] {
    const problems = problemsOf(scope, earlier, () => this.runner.style());
    if (problems.length || earlier.length) return problems;
    return [...scope.waits].flatMap((wait) => wait() ?? []).slice(0, 1);
  }

  /** Ends a test's scope, and gives the errors to add to its result. */
  async finishTest(scope: Scope, earlier: readonly unknown[], ranToEnd = true): Promise<unknown[]> {
    const name = this.running.get(scope);
    if (name === undefined) return [];
    const children = awaitChildren(scope);
    if (children) await children;
    if (hasOpenSockets(scope)) await awaitMessages();
    if (scope.exchanges.all.length) await awaitRouting(scope);
    const problems = this.problems(scope, earlier);
    const hasPassed = ranToEnd && !earlier.length && !problems.length;
    if (hasPassed && hasAfterPass(scope)) problems.push(...(await runAfterPass(scope)));
    if (earlier.length || problems.length) this.outcome = 'failed';
    else this.outcome ??= 'passed';
    this.running.delete(scope);
    await endScope(scope, `the test ${quote(name)}`, this.runner.reportLate);
    return problems;
  }

  /** A context that stands for the file until `isOver`. What was started in it then serves whichever test is running. */
  fileContext(): Context {
    const context: Context = {
      scope: () => (context.isOver ? undefined : (this.file ?? this.afterFile?.())),
      isOver: false,
    };
    return context;
  }

  /** Runs a beforeAll or afterAll hook for the file, also while concurrent tests are running. */
  inFile(hook: () => unknown, isTeardown = false): unknown {
    const context = this.fileContext();
    if (isTeardown) this.teardowns.add(context);
    const result = platform.runInContext(context, hook);
    const end = (): void => {
      context.isOver = true;
    };
    Promise.resolve(result).then(end, end);
    return result;
  }

  private inContext(): Scope | undefined {
    const context = platform.context();
    return typeof context === 'object' && context !== null ? (context as Context).scope() : undefined;
  }

  private ambiguity(what: string, ownFix?: string): string {
    const names = [...this.running.values()].slice(0, 3).map(quote).join(', ');
    const fix = platform.isBrowser
      ? "A browser cannot tell concurrent tests apart: use the fixture's server and its server.fetch, or run these tests one at a time."
      : "Start that code within the test, use the fixture's server with server.fetch or server.listen(), or run these tests one at a time.";
    return `${what} while ${this.running.size} tests were running (${names}${this.running.size > 3 ? ', …' : ''}), from code that none of them started. ${ownFix ?? fix}`;
  }

  private refusingScope(explain: (request: string) => string, report: (error: Error) => void): Scope {
    const refuse: ScopeHooks<Scope>['refuse'] = (request, site) => {
      const error = withSite(new UsageError(explain(requestLine(request))), site);
      report(error);
      return error;
    };
    return new Scope(WORDING, { hooks: { refuse, onError: (error) => report(error as Error) }, parent: this.file });
  }

  private onlyScope(): Scope | undefined {
    if (this.running.size > 1) return undefined;
    for (const scope of this.running.keys()) return scope;
    return this.file;
  }

  private scopeWithoutContext(fix?: string): Scope {
    const problem = this.running.size ? undefined : this.runner.whyNoHooks();
    const { file } = this;
    if (!file && !problem && this.afterFile) return this.afterFile();
    if (!file || problem)
      return this.refusingScope(
        (request) => `${request} was not sent. ${problem ?? 'The test file has ended.'}`,
        (error) => this.runner.reportLate(error),
      );
    return (
      this.onlyScope() ??
      this.refusingScope(
        (request) => this.ambiguity(`${request} was sent`, fix),
        (error) => file.report(error),
      )
    );
  }

  forRequest(): Scope {
    return this.inContext() ?? this.scopeWithoutContext();
  }

  fileScope(): Scope {
    const problem = this.running.size ? undefined : this.runner.whyNoHooks();
    if (!this.file || problem)
      throw new UsageError(
        problem ?? 'The server was used after its test file had ended. Await the code that uses it.',
      );
    return this.file;
  }

  current(): Scope {
    const scope = this.inContext() ?? (this.fileScope() && this.onlyScope());
    if (!scope) throw new UsageError(this.ambiguity('The server was used'));
    return scope;
  }
}

/** One error to throw from a hook, which can throw only one. */
export function combined(problems: readonly unknown[]): unknown {
  if (problems.length === 1) return problems[0];
  const text = problems.map((problem) => (problem as Error | undefined)?.message ?? String(problem)).join('\n\n');
  return withSite(new VerificationError(text), Object(problems[0]));
}
