import { captureSite } from '../base/site.ts';
import { hasMethod, invalid } from '../base/validation.ts';
import { compilePattern } from '../pattern/compile.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import { emptyPattern } from '../pattern/compiled.ts';
import { FeatureState } from './feature-state.ts';
import type { Mock, MockDefinition } from './mock.ts';
import type { Scope } from './scope.ts';
import type { MswHandler, MswServer } from './types.ts';

// msw is never imported: these are the parts of a handler that msw 2 and 3 have in common.
export interface Handler {
  info: { header: string; method?: unknown; path?: unknown; operationName?: unknown; callFrame?: string };
  options?: { once?: boolean };
  isUsed: boolean;
  test(args: object): Promise<boolean>;
  run(args: object): Promise<{ response?: Response; parsedResult?: { match?: { params?: object } } } | null>;
}

/** The parts of a `ws.link` handler that msw 2 and 3 have in common. */
export interface LinkHandler {
  readonly url: string | RegExp;
  readonly callFrame?: string;
  parse(args: { url: URL; resolutionContext: object }): {
    match: { matches: boolean; params?: Record<string, string> };
  };
  run(connection: object, resolutionContext: object): Promise<unknown>;
}

export const PASSTHROUGH_HEADER = 'x-msw-intention';

function isRequestHandler(value: unknown): value is MswHandler {
  return (
    !isLinkHandler(value) &&
    hasMethod(value, 'run') &&
    hasMethod(value, 'test') &&
    typeof (value as unknown as Handler).info?.header === 'string'
  );
}

export function isLinkHandler(value: unknown): value is LinkHandler {
  // A GraphQL subscription of msw 3 is also a link handler, although it has `info` as a request handler does.
  const isForSockets = Object(value).kind === 'websocket' || !('info' in Object(value));
  return isForSockets && hasMethod(value, 'run') && hasMethod(value, 'parse') && 'url' in value;
}

export function requestHandlersOf(msw: MswServer | undefined): MswHandler[] {
  return msw?.listHandlers().filter(isRequestHandler) ?? [];
}

/** Approximates a handler with one of our patterns, so that the report of an unmatched request can show a diff. */
function patternOf({ info }: Handler): CompiledPattern {
  const method = typeof info.method === 'string' ? info.method : undefined;
  try {
    const isUrl = info.path !== undefined && typeof info.path !== 'function';
    if (isUrl) return compilePattern(info.path, { hasBaseUrl: true }, method);
    if (typeof info.operationName === 'string')
      return compilePattern({ graphql: { operationName: info.operationName } }, { hasBaseUrl: true });
  } catch {
    // msw's path syntax is wider than ours.
  }
  return { ...emptyPattern(info.header), target: info.header };
}

const described = new WeakMap<MswHandler, Mock>();

/** The handlers of the `msw` option as mocks, for reports. They are reversed, because in msw the first handler wins. */
export function mocksOfServer(msw: MswServer | undefined): Mock[] {
  const describe = (handler: MswHandler): Mock => {
    const source = handler as unknown as Handler;
    const mock = described.get(handler) ?? {
      id: -1,
      pattern: patternOf(source),
      handler,
      site: { stack: `    at ${source.info.callFrame}` },
    };
    described.set(handler, mock);
    return mock;
  };
  return requestHandlersOf(msw).map(describe).reverse();
}

/** Turns the `ws.link` handlers of the named msw server into mocks. src/server provides it, because the engine may not import src/websocket. */
export const linkReader: FeatureState<{ read?(scope: Scope): MockDefinition[] }> = new FeatureState(
  'msw-links',
  () => ({}),
);

export function linksOf(scope: Scope): Mock[] {
  const reader = linkReader.find(scope) ?? linkReader.find(scope.parent);
  return reader?.read?.(scope).map((mock) => ({ ...mock, id: -1 })) ?? [];
}

export function addHandlers(scope: Scope, handlers: readonly unknown[]): void {
  const site = captureSite();
  const definitions = handlers.map((handler) => {
    if (!isRequestHandler(handler))
      throw invalid(
        'Each argument of use()',
        'an http, graphql or ws.link handler of msw (spread an array: use(...handlers))',
        handler,
      );
    const times = (handler as unknown as Handler).options?.once ? 1 : undefined;
    return { pattern: patternOf(handler as unknown as Handler), handler, times, site };
  });
  // In msw, the first handler in the list wins. Our counted mocks are tried in order, but the others are tried last
  // first. So the others are added in reverse.
  const ordered = [...definitions.filter(({ times }) => times), ...definitions.filter(({ times }) => !times).reverse()];
  for (const definition of ordered) scope.add(definition);
}
