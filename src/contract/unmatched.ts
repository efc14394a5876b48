import { UsageError } from '../base/errors.ts';
import { requestLine } from '../report/call-line.ts';
import { canonical, splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import type { AllowList } from './allow.ts';
import type { Api, Lookup } from './document/api.ts';
import type { Operation } from './document/operation.ts';
import type { Route } from './document/route.ts';
import { signInPaths } from './document/security.ts';
import type { Finding } from './finding.ts';
import { areRelated, isLocal } from './hosts.ts';
import { allowOption, literalOf, violationError, wrongDocumentAdvice } from './messages.ts';

/** A path this far from all that the document has shares no word with any. */
const UNRELATED = 1.5;

type OwnOrigins = (baseUrl: string | undefined) => string[];

export interface UnmatchedFailure {
  readonly error: Error;
  /** The operation that the call would be, if it had gone to one of the servers. */
  readonly operation?: Operation | undefined;
}

function closestOperation({ operations }: Route, method: string): Operation {
  return operations.find((own) => own.method === method) ?? (operations[0] as Operation);
}

/** Decides whether a call that matches no operation is a mistake, or is meant for another API. */
export class UnmatchedCalls {
  /** The origins at which an operation was called. They show where the API is, if the document names no host. */
  readonly origins = new Set<string>();
  private readonly api: Api;
  private readonly allow: AllowList;
  private readonly ownOrigins: OwnOrigins;
  private signIn: string[] | undefined;

  constructor(api: Api, allow: AllowList, ownOrigins: OwnOrigins) {
    this.api = api;
    this.allow = allow;
    this.ownOrigins = ownOrigins;
  }

  /** `lookup` is there for a call under one of the servers. `baseUrl` is the calling test's, not the contract's. */
  check(wire: WireRequest, lookup: Lookup | undefined, baseUrl: string | undefined): UnmatchedFailure | undefined {
    const { operations, root } = this.api;
    if (!operations.length) {
      const message = `${requestLine(wire)} was not validated, because ${root.file.name} has no operations under "paths".`;
      return { error: new UsageError(message) };
    }
    if (lookup && this.isAccepted(wire, lookup)) return undefined;
    return (lookup && this.unknownOperation(wire, lookup)) ?? this.outsideServers(wire, baseUrl);
  }

  private isAccepted(wire: WireRequest, { path, matches }: Lookup): boolean {
    const paths = [path, canonical(splitUrl(wire.url).path)];
    this.signIn ??= signInPaths(this.api.root);
    // With `baseUrl`, the token's URL may have moved along with the servers.
    const inDocument = [...this.api.ownServers].map(({ basePath }) => basePath + path);
    const isSignIn = !matches.length && [...paths, ...inDocument].some((own) => this.signIn?.includes(own));
    return isSignIn || this.allow.hasCall(wire, path, matches[0]?.operation);
  }

  private unknownOperation(wire: WireRequest, lookup: Lookup): UnmatchedFailure | undefined {
    const { method } = wire;
    const { server, path } = lookup;
    const { origin, path: wholePath } = splitUrl(wire.url);
    const { route, distance } = lookup.route ? { route: lookup.route, distance: 0 } : this.api.nearest(method, lookup);
    const isEverywhere = server.hostname === undefined && !server.basePath;
    if (isEverywhere && distance >= UNRELATED && !this.origins.has(origin)) return undefined;
    const { label, item: rule } = closestOperation(route, method);
    const finding: Finding = lookup.route
      ? { path: ['method'], expected: route.operations.map((own) => own.method).join(' or '), received: method, rule }
      : { path: ['path'], expected: JSON.stringify(route.path), received: path, rule };
    const moved = lookup.route ? undefined : this.api.lookUpAnywhere(method, canonical(wholePath));
    const title = [
      `The request ${requestLine(wire)} matches no operation in ${rule.root.file.name}.`,
      `The closest operation is ${label}.`,
    ];
    const advice = [
      ...(moved?.matches.length ? [baseUrlAdvice(origin + moved.basePath)] : []),
      wrongDocumentAdvice([`${method} ${lookup.route?.path ?? path}`]),
    ];
    return { error: violationError(title, [finding], advice), operation: moved?.matches[0]?.operation };
  }

  private isPlausible(origin: string, baseUrl: string | undefined): boolean {
    const hostname = origin.replace(/^\w+:\/\/|:\d+$/g, '');
    const isRelated = (server: Lookup['server']): boolean =>
      server.hostname !== undefined && areRelated(server.hostname, hostname);
    return (
      isLocal(hostname) ||
      this.origins.has(origin) ||
      [...this.api.ownServers, ...this.api.servers].some(isRelated) ||
      this.ownOrigins(baseUrl).includes(origin)
    );
  }

  /** A call that looks meant for this API, but is under none of its servers, would pass with no check at all. */
  private outsideServers(wire: WireRequest, baseUrl: string | undefined): UnmatchedFailure | undefined {
    const { origin, path } = splitUrl(wire.url);
    const { servers, ownServers, root } = this.api;
    const isPlausible = this.isPlausible(origin, baseUrl);
    // A generator such as springdoc writes the address that it ran on, which says nothing of where the API is.
    const isGenerated = servers.every((server) => ownServers.has(server) && isLocal(server.hostname ?? ''));
    const isAnyHost = isGenerated || servers.some(({ hostname }) => hostname === undefined);
    const found = isPlausible || isAnyHost ? this.api.lookUpAnywhere(wire.method, canonical(path)) : undefined;
    if (!found?.route || this.isAccepted(wire, found)) return undefined;
    // Where any host may be the API's, only an operation under its own base path, or under none, is evidence enough.
    const hasOtherBase = found.basePath && !servers.some(({ basePath }) => basePath === found.basePath);
    if (!isPlausible && (hasOtherBase || !found.route.hasWord || !found.matches.length)) return undefined;
    const title = [
      `The request ${requestLine(wire)} was not validated against ${root.file.name}.`,
      `Its path matches ${closestOperation(found.route, wire.method).label}, but its URL is not under the server ${found.server.url}.`,
    ];
    const advice = [
      baseUrlAdvice(origin + found.basePath),
      `If the request is for another service, pass contract() the option ${allowOption([`${wire.method} ${origin}${found.basePath}${found.route.path}`])}`,
    ];
    return { error: violationError(title, [], advice), operation: found.matches[0]?.operation };
  }
}

function baseUrlAdvice(baseUrl: string): string {
  return `If your tests call the API at this address, pass contract() the option baseUrl: ${literalOf(baseUrl)}`;
}
