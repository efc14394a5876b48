import { UsageError } from '../../base/errors.ts';
import { pathDistance } from '../../report/likeness.ts';
import { DocumentError, orDocumentError } from './document-error.ts';
import { type DocumentFile, DocumentNode } from './document-node.ts';
import { ANY_METHOD, Operation } from './operation.ts';
import { follow, hasMember, member, section } from './references.ts';
import { Route } from './route.ts';
import { type Server, serverOf, serverReader } from './servers.ts';

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace', 'query'];
const LONGEST_BASE_PATH = 8;

export interface Match {
  readonly operation: Operation;
  /** As they were sent. */
  readonly params: Readonly<Record<string, string>>;
}

/** The result of looking up a path among the routes of one server. */
export interface Lookup {
  readonly server: Server;
  /** Below the server. */
  readonly path: string;
  /** The first that fits the path, whatever its methods are. */
  readonly route: Route | undefined;
  /** Several where the document has one shape of path twice. */
  readonly matches: readonly Match[];
}

function assertVersion(root: DocumentNode): void {
  if (!root.has('paths') && root.at('default').has('paths'))
    throw new UsageError('The source of contract() is a module. Pass its default export.');
  const version = String(root.get('openapi') ?? root.get('swagger'));
  if (!/^(2(\.0)?$|3($|\.[012]\b))/.test(version))
    throw new UsageError(
      `${root.file.name} is not Swagger 2.0 or OpenAPI 3.0 to 3.2: ${version === 'undefined' ? 'it has no "openapi" or "swagger" field' : `its version is ${version}`}.`,
    );
}

/** An unreadable path or operation is kept with its error, which is reported when a call uses it. */
function operationsOf(path: string, item: DocumentNode): Operation[] {
  const nodes = orDocumentError(() => [
    ...METHODS.filter((method) => hasMember(item, method)).map((method) => member(item, method)),
    ...(hasMember(item, 'additionalOperations') ? section(item, 'additionalOperations').members() : []),
  ]);
  if (nodes instanceof DocumentError) return [new Operation(ANY_METHOD, path, item, item, nodes)];
  return nodes.map((node) => {
    const target = orDocumentError(() => follow(node));
    return new Operation(
      node.key.toUpperCase(),
      path,
      node,
      item,
      target instanceof DocumentError ? target : undefined,
    );
  });
}

/** The operations of a document, by server and path. */
export class Api {
  readonly root: DocumentNode;
  readonly operations: Operation[] = [];
  /** Those that the document names, also where `baseUrl` takes their place. */
  readonly ownServers = new Set<Server>();
  private readonly routes = new Map<Server, Route[]>();

  constructor(file: DocumentFile, baseUrl: string | undefined) {
    this.root = new DocumentNode(file);
    assertVersion(this.root);
    const serversOf = serverReader(this.root);
    const given = baseUrl === undefined ? undefined : [serverOf(baseUrl)];
    for (const item of section(this.root, 'paths').members()) {
      if (item.key.startsWith('x-')) continue;
      for (const operation of operationsOf(item.key.replace(/^\/?/, '/'), item)) {
        const servers = serversOf(operation.documentError ? [] : [operation.node, item]);
        this.operations.push(operation);
        for (const server of servers) this.ownServers.add(server);
        for (const server of given ?? servers) this.add(server, operation);
      }
    }
    for (const routes of this.routes.values()) routes.sort((a, b) => (a.rank < b.rank ? -1 : Number(a.rank > b.rank)));
  }

  private add(server: Server, operation: Operation): void {
    const routes = this.routes.get(server) ?? [];
    this.routes.set(server, routes);
    if (routes.at(-1)?.path !== operation.path) routes.push(new Route(operation.path));
    routes.at(-1)?.operations.push(operation);
  }

  /** Those under which calls are checked. */
  get servers(): Server[] {
    return [...this.routes.keys()];
  }

  private onServer(server: Server, method: string, path: string, test: 'match' | 'matchLonger' = 'match'): Lookup {
    const depth = path.split('/').length;
    const matches: Match[] = [];
    let [first, rank]: [Route?, string?] = [];
    for (const route of this.routes.get(server) ?? []) {
      if (rank !== undefined && route.rank !== rank) break;
      const params = route[test](path, depth);
      if (!params) continue;
      first ??= route;
      for (const operation of route.operations)
        if (operation.method === method || operation.method === ANY_METHOD) matches.push({ operation, params });
      if (matches.length) rank = route.rank;
    }
    if (!first && test === 'match') return this.onServer(server, method, path, 'matchLonger');
    return { server, path, route: first, matches };
  }

  /** `address` is a URL with no query. Undefined if it is under none of the servers. */
  lookUp(method: string, address: string): Lookup | undefined {
    let miss: Lookup | undefined;
    for (const server of this.routes.keys()) {
      const prefix = server.start.exec(address)?.[0];
      if (prefix === undefined) continue;
      const lookup = this.onServer(server, method, address.slice(prefix.length) || '/');
      if (lookup.matches.length) return lookup;
      if (!miss || lookup.route || (!miss.route && lookup.path.length < miss.path.length)) miss = lookup;
    }
    return miss;
  }

  /** Finds the route that a path fits on any host, under the document's base path, under none or under another. */
  lookUpAnywhere(method: string, path: string): (Lookup & { readonly basePath: string }) | undefined {
    const known = [...this.ownServers, ...this.servers].map(({ basePath }) => basePath);
    const segments = path.split('/').slice(0, -1).slice(0, LONGEST_BASE_PATH);
    const prefixes = segments.map((_, at) => segments.slice(0, at + 1).join('/'));
    const found = [...new Set([...known, ...prefixes])]
      .filter((basePath) => `${path}/`.startsWith(`${basePath}/`))
      .flatMap((basePath) =>
        this.servers.map((server) => ({
          ...this.onServer(server, method, path.slice(basePath.length) || '/'),
          basePath,
        })),
      );
    // A route such as /{id} matches almost anything. So under an unknown base path, the route must have a literal
    // segment and the method must match too.
    return (
      found.find(({ route, matches, basePath }) => matches.length && (route?.hasWord || known.includes(basePath))) ??
      found.find(({ route, basePath }) => route?.hasWord && (!basePath || known.includes(basePath)))
    );
  }

  /** The route that is closest to a path that fits none, with about the number of segments that differ. */
  nearest(method: string, { server, path }: Lookup): { route: Route; distance: number } {
    const distanceOf = (route: Route): number =>
      pathDistance(route.path.replace(/\{[^}]*\}/g, ':id'), path) +
      (route.operations.some((own) => own.method === method) ? 0 : 0.1);
    return (this.routes.get(server) as Route[])
      .map((route) => ({ route, distance: distanceOf(route) }))
      .reduce((best, other) => (other.distance < best.distance ? other : best));
  }
}
