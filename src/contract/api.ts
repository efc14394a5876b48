import { UsageError } from '../base/errors.ts';
import { escapeRegExp } from '../base/text.ts';
import { pathDistance } from '../report/likeness.ts';
import { canonical } from '../request/url.ts';
import { Operation } from './operation.ts';
import { type DocumentFile, Flaw, Spot } from './spot.ts';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];
const ANY_ORIGIN = 'https?://[^/]+';

/** Where operations live. */
interface Base {
  readonly start: RegExp;
  /** Whether it names neither a host nor a path, and so seems to hold every URL. */
  readonly isEverywhere: boolean;
  readonly routes: Route[];
}

interface Route {
  readonly path: string;
  readonly depth: number;
  /** Sorts a literal segment before a template. */
  readonly rank: string;
  readonly operations: Operation[];
  readonly flaw?: Flaw;
  test?: RegExp;
}

export interface Match {
  readonly operation: Operation;
  /** As they were sent. */
  readonly params: Readonly<Record<string, string>>;
}

/** What a URL under the document's servers comes to. */
export interface Lookup {
  readonly path: string;
  readonly isEverywhere: boolean;
  /** Several where the document has one shape of path twice. */
  readonly matches: readonly Match[];
  readonly flaw: Flaw | undefined;
  /** Those of the path, or else that of the closest path, with how far it is. */
  nearest(): { operations: readonly Operation[]; distance: number } | undefined;
}

function sourceOfServer(url: string, variables?: Spot): string {
  const plain = url
    .replace(/\/+$/, '')
    .replace(/^\.(\/|$)/, '/')
    .replace(/^(https:\/\/[^/]*):443\b|^(http:\/\/[^/]*):80\b/, '$1$2');
  const source = plain.replace(/(:?)\{([^}]*)\}|[^{]+?(?=:?\{|$)/g, (text, colon: string, name?: string) => {
    if (name === undefined) return escapeRegExp(text);
    const variable = variables?.at(name);
    const listed =
      variable
        ?.at('enum')
        .members()
        .map(({ value }) => escapeRegExp(String(value))) ?? [];
    const choices = listed.length
      ? listed
      : [escapeRegExp(String(variable?.get('default') ?? '').replace(/\/+$/, '')), '[^/]*'];
    return colon ? `(?::(?:${choices.join('|')}))?` : `(?:${choices.join('|')})`;
  });
  const filled = plain.replace(/\{([^}]*)\}/g, (_, name: string) => String(variables?.at(name).get('default') ?? ''));
  if (filled.includes('://')) return source;
  if (filled.startsWith('//')) return `https?:${source}`;
  // A server that leaves out its scheme is common, and is not meant as a path.
  if (/^[\w-]+(\.[\w-]+)+(:|\/|$)/.test(filled) && !/^v\d/.test(filled)) return `https?://${source}`;
  return ANY_ORIGIN + (filled === '/' ? '' : /^[^/]/.test(filled) ? `/${source}` : source);
}

function serversOf({ root, item, spot, isSwagger }: Operation): string[] {
  if (isSwagger) {
    const [host, path] = [root.text('host'), root.text('basePath') ?? ''];
    return host
      ? ['http', 'https'].map((scheme) => sourceOfServer(`${scheme}://${host}${path}`))
      : [sourceOfServer(path)];
  }
  const servers = [spot, item, root].map((owner) => owner.at('servers').members()).find(({ length }) => length);
  return servers?.map((server) => sourceOfServer(server.text('url') ?? '', server.at('variables'))) ?? [ANY_ORIGIN];
}

function templateOf(path: string): string {
  return canonical(path.replace(/[?#].*/, ''));
}

function paramsOf(route: Route, path: string): Record<string, string> | undefined {
  const template = templateOf(route.path);
  route.test ??= new RegExp(
    `^${template.replace(/\{[^}]*\}|[^{]+/g, (part) => (part.startsWith('{') ? (part.endsWith('+}') ? '(.+)' : '([^/]+?)') : escapeRegExp(part)))}$`,
  );
  const found = route.test.exec(path);
  return found
    ? Object.fromEntries([...template.matchAll(/\{([^}]*?)\+?\}/g)].map(([, name], at) => [name, found[at + 1]]))
    : undefined;
}

/** The operations of a document, by where they live. */
export class Api {
  readonly root: Spot;
  readonly operations: Operation[] = [];
  private readonly bases = new Map<string, Base>();

  constructor(file: DocumentFile, baseUrl: string | undefined) {
    this.root = new Spot(file);
    const version = String(this.root.get('openapi') ?? this.root.get('swagger'));
    if (!/^(2(\.0)?$|3($|\.[012]\b))/.test(version))
      throw new UsageError(
        `${file.name} is not Swagger 2.0 or OpenAPI 3.0 to 3.2: ${version === 'undefined' ? 'it has no "openapi" or "swagger" field' : `its version is ${version}`}.`,
      );
    for (const [path, given] of this.root.at('paths').entries())
      if (path.startsWith('/')) this.addPath(path, given, baseUrl);
    for (const { routes } of this.bases.values())
      routes.sort((a, b) => (a.rank < b.rank ? -1 : Number(a.rank > b.rank)));
  }

  get hasSiblings(): boolean {
    return /^3\.[12]/.test(String(this.root.get('openapi')));
  }

  private addPath(path: string, given: Spot, baseUrl: string | undefined): void {
    let [item, flaw]: [Spot, Flaw?] = [given];
    try {
      item = given.follow();
    } catch (error) {
      if (!(error instanceof Flaw)) throw error;
      flaw = error;
    }
    const segments = templateOf(path).split('/');
    const rank = segments.map((segment) => (/^\{[^}]*\}$/.test(segment) ? 2 : Number(segment.includes('{')))).join('');
    const own = METHODS.filter((method) => item.get(method)).map((method): [string, Spot] => [method, item.at(method)]);
    const operations = [...own, ...item.at('additionalOperations').entries()].map(
      ([method, spot]) => new Operation(method.toUpperCase(), path, spot, item, this.root),
    );
    this.operations.push(...operations);
    for (const operation of flaw ? [new Operation('', path, item, item, this.root)] : operations)
      for (const source of baseUrl === undefined ? serversOf(operation) : [sourceOfServer(baseUrl)]) {
        const base = this.bases.get(source) ?? {
          start: new RegExp(`^${source}(?=/|$)`, 'i'),
          isEverywhere: source === ANY_ORIGIN,
          routes: [],
        };
        this.bases.set(source, base);
        if (base.routes.at(-1)?.path !== path)
          base.routes.push({
            path,
            rank,
            depth: path.includes('+}') ? 0 : segments.length,
            operations: [],
            ...(flaw && { flaw }),
          });
        if (!flaw) base.routes.at(-1)?.operations.push(operation);
      }
  }

  /** `address` is a URL with no query. Undefined if it is under none of the servers. */
  lookUp(method: string, address: string): Lookup | undefined {
    let miss: Lookup | undefined;
    for (const { start, isEverywhere, routes } of this.bases.values()) {
      const prefix = start.exec(address)?.[0];
      if (prefix === undefined) continue;
      const path = address.slice(prefix.length) || '/';
      const depth = path.split('/').length;
      const fitting = routes.flatMap((route) => {
        const params = (route.depth || depth) === depth && paramsOf(route, path);
        return params ? { route, params } : [];
      });
      const all = fitting.flatMap(({ route, params }) =>
        route.operations
          .filter((own) => own.method === method)
          .map((operation) => ({ operation, params, rank: route.rank })),
      );
      const nearest: Lookup['nearest'] = () => {
        if (fitting[0]) return { operations: fitting[0].route.operations, distance: 0 };
        const distanceOf = (route: Route): number =>
          pathDistance(route.path.replace(/\{[^}]*\}/g, ':id'), path) +
          (route.operations.some((own) => own.method === method) ? 0 : 0.1);
        return routes
          .map((route) => ({ operations: route.operations, distance: distanceOf(route) }))
          .sort((a, b) => a.distance - b.distance)[0];
      };
      const lookup = {
        path,
        isEverywhere,
        matches: all.filter(({ rank }) => rank === all[0]?.rank),
        flaw: fitting[0]?.route.flaw,
        nearest,
      };
      if (lookup.matches.length) return lookup;
      if (!miss || fitting.length || path.length < miss.path.length) miss = lookup;
    }
    return miss;
  }
}
