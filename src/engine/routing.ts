import { captureSite, REQUEST_FRAMES, type Site, withSite } from '../base/site.ts';
import { matches } from '../pattern/compiled.ts';
import { failingPlan, type Plan } from '../reply/plan.ts';
import { type Reading, viewOf } from '../request/reading.ts';
import type { CallRecord, Miss } from './call.ts';
import { type Caller, HandlerRun } from './handler-run.ts';
import type { Mock } from './mock.ts';
import { linksOf, mocksOfServer, requestHandlersOf } from './msw-handlers.ts';
import { readPolicy } from './options.ts';
import { Candidates } from './precedence.ts';
import type { Scope } from './scope.ts';
import type { Source } from './source.ts';
import type { MswHandler } from './types.ts';
import { UnmatchedRequestError } from './unmatched-request-error.ts';

export const NETWORK = 'network';

const EXPLAINED_AT_ONCE = 20;

export type Decision = Plan | typeof NETWORK;

export function notifyListeners(scope: Scope, call: CallRecord): void {
  if (scope.callListeners.size && !call.isUploading) for (const listener of scope.callListeners) listener(call);
}

export function markMatched(
  scope: Scope,
  call: CallRecord,
  mock: Mock | undefined,
  params: CallRecord['params'],
): void {
  call.matched = true;
  call.mock = mock;
  call.params = params;
  notifyListeners(scope, call);
}

function chooseByRules(scope: Scope, call: CallRecord, reading: Reading): Mock | undefined {
  function* matching(): Iterable<Mock> {
    for (const mock of scope.table.all) if (!scope.isUsedUp(mock) && matches(mock.pattern, reading)) yield mock;
  }
  const mock = scope.routing.choose?.(matching());
  if (!mock) return undefined;
  scope.usage.add(mock);
  markMatched(scope, call, mock, reading.params);
  return mock;
}

/** The next mock that matches, which is then used; or the next msw handler, which must be asked. */
function nextMock(scope: Scope, call: CallRecord, reading: Reading, rest: Candidates): Mock | undefined {
  if (scope.routing.choose) return chooseByRules(scope, call, reading);
  for (let mock = rest.next(); mock; mock = rest.next()) {
    if (mock.handler) return mock;
    if (!matches(mock.pattern, reading)) continue;
    scope.usage.add(mock);
    markMatched(scope, call, mock, reading.params);
    return mock;
  }
  return undefined;
}

/** Chooses and uses a mock, in a scope that has no msw handlers. */
export function selectMock(scope: Scope, call: CallRecord): Mock | undefined {
  const reading = scope.read(call);
  return nextMock(scope, call, reading, new Candidates(scope, reading));
}

export function recordMiss(scope: Scope, call: CallRecord, handling: string | undefined, site?: Site): Miss {
  const sources = scope.allSources();
  const ofMsw = [mocksOfServer(scope.option('msw')), linksOf(scope)];
  const mocks = [
    ...sources.map((source) => source.mocks?.() ?? []),
    ...ofMsw,
    scope.parent?.table.all ?? [],
    scope.table.all,
  ];
  const advise: Miss['advise'] = (closest) => sources.flatMap((source) => source.advise?.(call, closest) ?? []);
  call.miss = {
    call,
    scope,
    mocks,
    advise,
    nextId: scope.nextId,
    baseUrl: scope.option('baseUrl'),
    site,
    handling,
  };
  if (scope.dropIn) call.miss = scope.dropIn.extendMiss(scope, call.miss);
  if (scope.hooks.onMiss) scope.hooks.onMiss(call.miss);
  else scope.misses.push(call.miss);
  notifyListeners(scope, call);
  return call.miss;
}

function replyOf(
  scope: Scope,
  call: CallRecord,
  sources: readonly Source[],
  ofLastResort: boolean,
): Plan | Promise<Plan> | undefined {
  for (const source of sources) {
    const mock = Boolean(source.isLastResort) === ofLastResort && source.find(scope, call);
    if (!mock) continue;
    scope.usage.add(mock);
    markMatched(scope, call, mock, call.params);
    return mock.reply?.(call.wire, call.params);
  }
  return undefined;
}

function askSources(scope: Scope, call: CallRecord): Decision | Promise<Decision> | undefined {
  const sources = scope.allSources();
  const reply = replyOf(scope, call, sources, false);
  if (reply) return reply;
  if (!sources.some((source) => source.captures?.(scope, call))) return replyOf(scope, call, sources, true);
  call.capture = {};
  markMatched(scope, call, undefined, call.params);
  return NETWORK;
}

/** What `onUnmatched` says about this call. */
export function policyFor(scope: Scope, { wire, params }: CallRecord): ReturnType<typeof readPolicy> {
  const option = scope.option('onUnmatched');
  return typeof option === 'function'
    ? readPolicy('The return value of "onUnmatched"', option(viewOf(wire, params)))
    : option;
}

function unmatched(scope: Scope, call: CallRecord, knownSite: Site | undefined): Decision | Promise<Decision> {
  const { wire, params } = call;
  const { requestLine } = scope.wording;
  // To find the closest mock, all are read, so a flood of misses is left to the report.
  const explainMiss = (miss: Miss): string =>
    scope.misses.length > EXPLAINED_AT_ONCE
      ? '  Call verify() to see the closest mock.'
      : scope.wording.explainMiss(miss);
  const fallback = scope.fallback ?? scope.parent?.fallback;
  const custom = fallback ? { reply: fallback, handling: 'answered by catch()' } : scope.routing.unmatched?.(wire);
  if (custom) {
    recordMiss(scope, call, custom.handling);
    return custom.reply?.(wire, params) ?? NETWORK;
  }
  const ofDropIn = scope.dropIn?.unmatched(scope, call, knownSite);
  if (ofDropIn) return ofDropIn;
  const policy = policyFor(scope, call);
  if (policy === 'warn' || policy === 'passthrough') {
    const miss = recordMiss(scope, call, 'sent to the network');
    if (policy === 'warn')
      console.warn(`nearmiss: no mock matched ${requestLine(wire)}, so it goes to the network.\n${explainMiss(miss)}`);
    return NETWORK;
  }
  const site = knownSite ?? captureSite(REQUEST_FRAMES);
  const miss = recordMiss(scope, call, policy === 'fail' ? undefined : 'rejected', site);
  const details = scope.hooks.isReported ? '' : `\n${explainMiss(miss)}`;
  return failingPlan(
    withSite(new UnmatchedRequestError(`No mock matched ${requestLine(wire)}${details}`, viewOf(wire, params)), site),
  );
}

async function askServer(
  scope: Scope,
  call: CallRecord,
  run: HandlerRun,
  handlers: readonly MswHandler[],
): Promise<Decision | undefined> {
  for (const handler of handlers) {
    const result = await run.ask(handler, false);
    if (!result) continue;
    markMatched(scope, call, undefined, result.params);
    return result.decide();
  }
  return undefined;
}

async function askHandlers(
  scope: Scope,
  call: CallRecord,
  reading: Reading,
  first: Mock | undefined,
  rest: Candidates,
  site: Site,
  caller: Caller,
): Promise<Decision> {
  const run = new HandlerRun(scope, call.wire, caller);
  for (let mock = first; mock; mock = nextMock(scope, call, reading, rest)) {
    if (!mock.handler) return mock.reply?.(call.wire, call.params) ?? NETWORK;
    // A once-handler is counted before it answers, so that two requests at a time cannot both use it.
    if (mock.times && (!(await run.test(mock.handler)) || scope.isUsedUp(mock))) continue;
    if (mock.times) scope.usage.add(mock);
    const result = await run.ask(mock.handler, true);
    if (!mock.times && result) scope.usage.add(mock);
    if (mock.times && !result?.isDone) scope.usage.add(mock, -1);
    if (result) scope.usage.markStarted(mock);
    if (!result) continue;
    markMatched(scope, call, mock, result.params);
    return result.decide();
  }
  const link = linksOf(scope).find(({ pattern }) => matches(pattern, reading));
  if (link?.reply) {
    markMatched(scope, call, undefined, reading.params);
    return link.reply(call.wire, call.params);
  }
  return (
    (await askServer(scope, call, run, requestHandlersOf(scope.option('msw')))) ??
    askSources(scope, call) ??
    unmatched(scope, call, site)
  );
}

/** Decides what a recorded call gets. Whatever this throws came from user code. */
export function decide(
  scope: Scope,
  call: CallRecord,
  site: Site | undefined,
  caller: Caller,
): Decision | Promise<Decision> {
  const ofDropIn = scope.dropIn?.answer(scope, call, caller.client);
  if (ofDropIn) return ofDropIn;
  const ahead = scope.routing.handlersAhead?.(scope.read(call));
  if (!ahead?.length) return askMocks(scope, call, site, caller);
  return askServer(scope, call, new HandlerRun(scope, call.wire, caller), ahead).then(
    (decision) => decision ?? askMocks(scope, call, site, caller),
  );
}

function askMocks(
  scope: Scope,
  call: CallRecord,
  site: Site | undefined,
  caller: Caller,
): Decision | Promise<Decision> {
  const reading = scope.read(call);
  const rest = new Candidates(scope, reading);
  const mock = nextMock(scope, call, reading, rest);
  if (mock && !mock.handler) return mock.reply?.(call.wire, call.params) ?? NETWORK;
  if (mock || scope.option('msw'))
    return askHandlers(scope, call, reading, mock, rest, site ?? captureSite(REQUEST_FRAMES), caller);
  return askSources(scope, call) ?? unmatched(scope, call, site);
}
