import { ambient } from '../base/platform/ambient.ts';
import { captureSite } from '../base/site.ts';
import { hasMethod, invalid } from '../base/validation.ts';
import { compilePattern, emptyPattern } from '../pattern/compile.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import type { Plan } from '../reply/plan.ts';
import { planOfResponse } from '../reply/response.ts';
import { copyBytes } from '../request/bytes.ts';
import { splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import type { Scope } from './scope.ts';
import type { MswHandler, MswServer } from './types.ts';

// msw is never imported: these are the parts of a handler that msw 2 and 3 have in common.
interface Handler {
  info: { header: string; method?: unknown; path?: unknown };
  options?: { once?: boolean };
  isUsed: boolean;
  test(args: object): Promise<boolean>;
  run(args: object): Promise<{ response?: Response; parsedResult?: { match?: { params?: object } } } | null>;
}

interface HandlerResult {
  params: Record<string, string>;
  decide(): 'network' | Promise<Plan>;
}

export const PASSTHROUGH_HEADER = 'x-msw-intention';

function isRequestHandler(value: unknown): value is MswHandler {
  return (
    hasMethod(value, 'run') &&
    hasMethod(value, 'test') &&
    typeof (value as unknown as Handler).info?.header === 'string'
  );
}

export function requestHandlersOf(msw: MswServer | undefined): MswHandler[] {
  return msw?.listHandlers().filter(isRequestHandler) ?? [];
}

/** As near to the handler's own test as our patterns get, so that a miss can show what differs. */
function patternOf({ info }: Handler): CompiledPattern {
  const method = typeof info.method === 'string' ? info.method : undefined;
  try {
    const isUrl = info.path !== undefined && typeof info.path !== 'function';
    if (isUrl) return compilePattern(info.path, { hasBaseUrl: true }, method);
  } catch {
    // msw's path syntax is wider than ours.
  }
  return { ...emptyPattern(info.header), target: info.header };
}

export function addHandlers(scope: Scope, handlers: readonly unknown[]): void {
  const site = captureSite();
  const definitions = handlers.map((handler) => {
    if (!isRequestHandler(handler))
      throw invalid(
        'Each argument of use()',
        'an http or graphql handler of msw (spread an array: use(...handlers))',
        handler,
      );
    const times = (handler as unknown as Handler).options?.once ? 1 : undefined;
    return { pattern: patternOf(handler as unknown as Handler), handler, times, site };
  });
  // In msw the first handler of a list wins; here that is the first counted, then the latest declared.
  const ordered = [...definitions.filter(({ times }) => times), ...definitions.filter(({ times }) => !times).reverse()];
  for (const definition of ordered) scope.add(definition);
}

/** msw copies a handler's cookies into `document.cookie`, where the next test would find them. */
function expireWithScope(scope: Scope, before: string): void {
  if (document.cookie === before) return;
  const added = document.cookie.split('; ').filter((cookie) => !before.split('; ').includes(cookie));
  scope.cleanups.add(() => {
    const expired = added.flatMap((cookie) =>
      ['', '; path=/'].map((path) => `${cookie}; expires=${new Date(0).toUTCString()}${path}`),
    );
    // biome-ignore lint/suspicious/noDocumentCookie: DOM emulators have no Cookie Store API
    for (const cookie of expired) document.cookie = cookie;
  });
}

/** One request's way through msw handlers. */
export class HandlerRun {
  private readonly scope: Scope;
  private readonly wire: WireRequest;
  private readonly requestId = Math.random().toString(16).slice(2);
  private request: Request | undefined;

  constructor(scope: Scope, wire: WireRequest) {
    this.scope = scope;
    this.wire = wire;
  }

  private arguments(anyOrigin: boolean): object {
    const { method, url, headers, body, compressed } = this.wire;
    if (!this.request || this.request.bodyUsed) {
      const hasBody = body?.length && method !== 'GET' && method !== 'HEAD';
      const init = {
        method,
        headers: headers as [string, string][],
        body: hasBody ? copyBytes(compressed ?? body) : null,
      };
      this.request = new (ambient('Request'))(url, init);
    }
    const baseUrl = this.scope.option('baseUrl') ?? (anyOrigin ? splitUrl(url).origin : undefined);
    return { request: this.request, requestId: this.requestId, resolutionContext: { baseUrl, quiet: true } };
  }

  test(handler: MswHandler): Promise<boolean> {
    return (handler as unknown as Handler).test(this.arguments(true));
  }

  /** Undefined if the handler does not match or returns nothing. `isOurs` means that the scope counts its uses. */
  async ask(source: MswHandler, isOurs: boolean): Promise<HandlerResult | undefined> {
    // A stand-in takes the "used" mark, so that a once-handler shared between tests is fresh in each.
    const isOnce = isOurs && (source as unknown as Handler).options?.once;
    const handler: Handler = isOnce ? Object.assign(Object.create(source), { isUsed: false }) : source;
    const cookies = globalThis.document?.cookie;
    const result = await handler.run(this.arguments(isOurs));
    const response = result?.response;
    if (!response) return undefined;
    if (cookies !== undefined) expireWithScope(this.scope, cookies);
    return {
      params: { ...result.parsedResult?.match?.params },
      decide: () => (response.headers.get(PASSTHROUGH_HEADER) === 'passthrough' ? 'network' : planOfResponse(response)),
    };
  }
}
