import { captureSite, type Site } from '../../base/site.ts';
import type { CallRecord } from '../../engine/call.ts';
import type { Mock } from '../../engine/mock.ts';
import { recordMiss, selectMock } from '../../engine/routing.ts';
import type { Scope } from '../../engine/scope.ts';
import { type CompiledPattern, matches } from '../../pattern/compiled.ts';
import { maskUrl } from '../../report/mask.ts';
import { literal } from '../../report/suggestion.ts';
import type { Content } from '../../request/bytes.ts';
import type { HeaderList } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { resolveUrl, wireUrl } from '../../request/url.ts';
import { webBody } from '../../request/web-body.ts';
import { dropInScope } from '../scope.ts';

/** The fields that the call logs of fetch-mock 9 and 12 share. The log is stored in the call's `wire.original`. */
export interface Log {
  url: string;
  options?: { method?: string; body?: unknown } | undefined;
}

export interface RouteSource {
  readonly pattern: CompiledPattern;
  readonly repeat?: number | undefined;
  readonly name?: string | undefined;
  readonly site: Site;
}

export function logOf<Full extends Log>({ wire }: Pick<Reading, 'wire'>): Full {
  return wire.original as Full;
}

/** Captures enough stack frames to include the user's line, which is below a shorthand, `route` and `addRoute`. */
export function routeSite(): Site {
  return captureSite(9);
}

function suggest({ wire, path, search }: Reading): string {
  const { url } = logOf({ wire });
  const target = literal(maskUrl(search) === search ? url : `path:${path}`);
  const method = wire.method.toLowerCase();
  return /^(get|post|put|delete|head|patch)$/.test(method)
    ? `fetchMock.${method}(${target}, 200);`
    : `fetchMock.once(${target}, 200, { method: ${literal(method)} });`;
}

/** fetch-mock's ordered routes and call history, kept as the mocks and calls of a scope. */
export class Router<Route extends RouteSource, Full extends Log> {
  readonly scope: Scope = dropInScope({ suggest });
  private readonly routeOfMock = new WeakMap<Mock, Route>();

  get routes(): Route[] {
    return this.scope.table.all.map((mock) => this.routeOfMock.get(mock) as Route);
  }

  add(route: Route): Mock {
    const { pattern, repeat, name, site } = route;
    // The drop-in builds the response itself, with the classes in its config.
    const mock = this.scope.add({ pattern, reply: () => Promise.reject(), times: repeat || undefined, name, site });
    this.routeOfMock.set(mock, route);
    return mock;
  }

  /** Puts `route` in the place of the first of `replaced`, and removes the others. */
  replace(replaced: readonly Route[], route: Route): void {
    const before = [...this.scope.table.all];
    const added = this.add(route);
    this.scope.setMocks(
      before.flatMap((mock) => {
        const at = replaced.indexOf(this.routeOfMock.get(mock) as Route);
        return at < 0 ? [mock] : at === 0 ? [added] : [];
      }),
    );
  }

  keep(test: (route: Route) => unknown): void {
    this.scope.setMocks(this.scope.table.all.filter((mock) => test(this.routeOfMock.get(mock) as Route)));
  }

  clearHistory(): void {
    this.scope.resetCalls();
    this.scope.usage.clear();
  }

  /** Records a call. If the body must be read asynchronously, `ready` resolves when it has been added to the record. */
  record(log: Full, headers: HeaderList, body: unknown): { call: CallRecord; ready: Promise<unknown> | undefined } {
    const method = log.options?.method?.toUpperCase() ?? 'GET';
    const wire = {
      method,
      url: wireUrl(resolveUrl(log.url, undefined)),
      headers,
      body: undefined as Content,
      original: log,
    };
    const fill = (value: unknown): Promise<unknown> | undefined => {
      const { content, type } = webBody(value) ?? {};
      // Add the content type that fetch would add. Without it, the matchers could not parse a form.
      if (type && typeof value !== 'string' && !headers.some(([name]) => /^content-type$/i.test(name)))
        wire.headers = [...headers, ['content-type', type]];
      if (typeof content === 'function') return content().then((bytes) => Object.assign(wire, { body: bytes }));
      wire.body = content;
      return undefined;
    };
    const ready = body instanceof Promise ? body.then(fill) : fill(body);
    return { call: this.scope.record(wire), ready };
  }

  select(call: CallRecord): Route | undefined {
    const mock = selectMock(this.scope, call);
    return mock && this.routeOfMock.get(mock);
  }

  miss(call: CallRecord, handling: string): void {
    recordMiss(this.scope, call, handling);
  }

  logs(pattern?: CompiledPattern, among: (log: Full) => boolean = () => true): Full[] {
    const kept = this.scope.calls.filter(
      (call) => among(logOf(call)) && (!pattern || matches(pattern, this.scope.read(call))),
    );
    return kept.map((call) => logOf(call));
  }
}
