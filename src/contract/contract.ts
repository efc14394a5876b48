import { type Site, withSite } from '../base/site.ts';
import type { CallRecord } from '../engine/call.ts';
import type { Mock } from '../engine/mock.ts';
import type { Review, Source, SourceScope } from '../engine/source.ts';
import { emptyPattern } from '../pattern/compiled.ts';
import type { Plan } from '../reply/plan.ts';
import { requestLine } from '../report/call-line.ts';
import { mockLine } from '../report/mock-line.ts';
import { PLAIN } from '../report/style.ts';
import { isHandshake } from '../request/handshake.ts';
import { headerValue } from '../request/headers.ts';
import { Reading } from '../request/reading.ts';
import { decodeText } from '../request/text.ts';
import { canonical, splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { AllowList } from './allow.ts';
import { answerOf } from './answer/answer.ts';
import { asDocumentError, MessageValidator } from './check/message-validator.ts';
import { checkReply } from './check/reply.ts';
import { checkRequest } from './check/request.ts';
import { Api, type Lookup } from './document/api.ts';
import { DocumentError } from './document/document-error.ts';
import type { DocumentFile } from './document/document-node.ts';
import type { Operation } from './document/operation.ts';
import type { Finding, Problem } from './finding.ts';
import { allowAdvice, invalidDocumentError, violationError } from './messages.ts';
import type { ContractOptions } from './types.ts';
import { UnmatchedCalls } from './unmatched.ts';

/** What a contract must know of the place where the test runs. */
export interface Environment {
  /** True in a browser and under a DOM emulator. */
  readonly hasPage: boolean;
  /** Where a relative URL leads, in a test with that `baseUrl` and where the contract was declared. */
  ownOrigins(baseUrl: string | undefined): string[];
}

/** OpenAPI describes neither a CORS preflight nor a WebSocket. */
function isOutOfScope(wire: WireRequest): boolean {
  const isPreflight = wire.method === 'OPTIONS' && headerValue(wire.headers, 'access-control-request-method');
  return Boolean(isPreflight || isHandshake(wire));
}

/** If a path has commas that separate array items, its %2C must stay encoded. */
function comparablePath(path: string): string {
  return path.includes(',') ? path.split(/%2c/i).map(canonical).join('%2C') : canonical(path);
}

function doesNotMatch({ label }: Operation): string {
  return `does not match ${label} in the OpenAPI document.`;
}

function originOfReply({ mock, miss, capture }: CallRecord): string {
  if (mock?.reply || mock?.handler) return `the mock ${mockLine(mock, PLAIN)}`;
  if (miss?.handling?.includes('catch')) return 'catch()';
  return mock || miss || capture ? 'the real server' : 'an msw handler';
}

/** One call of `contract()`. */
export class Contract implements Source {
  readonly isLastResort = true;
  readonly namesOrigin: Source['namesOrigin'];
  private readonly api: Api;
  private readonly allow: AllowList;
  private readonly unmatched: UnmatchedCalls;
  private readonly site: Site;
  private readonly seesCookies: boolean;
  private readonly requests: MessageValidator;
  private readonly replies: MessageValidator;
  /** Set with the option `answer`. A generated reply has all required fields, even with `partial`. */
  private readonly answers: MessageValidator | undefined;
  private readonly answerMocks = new Map<string, Mock>();
  /** Calls with an operation's path on the wrong host. `operationId` matches them, so a `.not` assertion cannot pass by mistake. */
  private readonly misdirected = new WeakMap<WireRequest, Operation>();

  constructor(file: DocumentFile, options: ContractOptions, environment: Environment, site: Site) {
    const { baseUrl, strict = false, partial = false, answer, allow = [] } = options;
    this.api = new Api(file, baseUrl);
    this.allow = new AllowList(this.api.root, allow);
    this.unmatched = new UnmatchedCalls(this.api, this.allow, environment.ownOrigins);
    this.site = site;
    this.seesCookies = !environment.hasPage;
    const common = { allow: this.allow, isStrict: strict, isPartial: false };
    this.requests = new MessageValidator({ ...common, forbidden: 'readOnly' });
    this.replies = new MessageValidator({ ...common, forbidden: 'writeOnly', isPartial: partial });
    this.answers = answer ? new MessageValidator({ ...common, forbidden: 'writeOnly' }) : undefined;
    this.namesOrigin = answer && baseUrl?.includes('://') ? ({ wire }) => Boolean(this.lookUp(wire)) : undefined;
  }

  private lookUp(wire: WireRequest): Lookup | undefined {
    const { origin, path } = splitUrl(wire.url);
    return isOutOfScope(wire) ? undefined : this.api.lookUp(wire.method, origin + comparablePath(path));
  }

  readonly operations: NonNullable<Source['operations']> = {
    ids: () => this.api.operations.flatMap(({ id }) => id ?? []),
    of: (wire) => {
      const matched = this.lookUp(wire)?.matches.map(({ operation }) => operation) ?? [];
      return matched.concat(this.misdirected.get(wire) ?? []).map(({ id, label }) => id ?? label);
    },
  };

  find(_scope: SourceScope, { wire }: CallRecord): Mock | undefined {
    const { answers, site } = this;
    const operation = answers && this.lookUp(wire)?.matches[0]?.operation;
    if (!operation) return undefined;
    const { method, path, node } = operation;
    const accept = headerValue(wire.headers, 'accept') ?? '';
    const key = `${method} ${path} ${accept}`;
    let plan: Plan | undefined;
    const reply = (request: WireRequest): Plan => {
      try {
        plan ??= answerOf(answers, operation, accept);
        return plan;
      } catch (error) {
        const isRefusal = (error as Error).name === 'UsageError';
        throw withSite(
          isRefusal ? (error as Error) : invalidDocumentError([asDocumentError(error, node)], request),
          site,
        );
      }
    };
    if (!this.answerMocks.has(key)) {
      const pattern = { ...emptyPattern(path), method, target: path };
      this.answerMocks.set(key, { id: -1, pattern, reply, site, place: `generated from ${node.root.file.name}` });
    }
    return this.answerMocks.get(key);
  }

  private unaccepted(problems: Problem[]): Problem[] {
    return problems.length ? problems.filter(({ rule }) => !this.allow.hasRule(rule)) : problems;
  }

  /** The stack of a document error points to the `contract()` call, and that of a violation to `site`. */
  private errorsOf(problems: Problem[], wire: WireRequest, operation: Operation, title: string[], site: Site): Error[] {
    const entry = `${operation.method} ${operation.path}`;
    const documentErrors = problems.filter((problem) => problem instanceof DocumentError);
    const findings = problems.filter((problem): problem is Finding => !(problem instanceof DocumentError));
    const violation = (): Error =>
      violationError(title, findings, [allowAdvice(findings, entry)], `${wire.url} ${decodeText(wire.body, '').text}`);
    return [
      ...(documentErrors.length ? [withSite(invalidDocumentError(documentErrors, wire, entry), this.site)] : []),
      ...(findings.length ? [withSite(violation(), site)] : []),
    ];
  }

  private reviewReply(operation: Operation, call: CallRecord): Error[] {
    const { mock, wire, response } = call;
    const problems = this.unaccepted(checkReply(this.replies, operation, call));
    if (!problems.length) return [];
    const title = [
      `The ${response?.status} reply to ${requestLine(wire)} ${doesNotMatch(operation)}`,
      `The reply came from ${originOfReply(call)}.`,
    ];
    return this.errorsOf(problems, wire, operation, title, mock && !mock.place ? mock.site : this.site);
  }

  /** Whether another contract has the call as an operation, or will report it as an unknown one. */
  private isCoveredBy(other: Source, wire: WireRequest, own: Lookup | undefined): boolean {
    const lookup = other !== this && other instanceof Contract ? other.lookUp(wire) : undefined;
    if (!lookup) return false;
    const { server, matches, path } = lookup;
    const isItsAddress = server.hostname !== undefined || server.basePath !== '';
    return matches.length > 0 || (isItsAddress && (!own || path.length < own.path.length));
  }

  private watchUnmatched(
    call: CallRecord,
    lookup: Lookup | undefined,
    siteOf: () => Site,
    all: readonly Source[],
    baseUrl: string | undefined,
  ): Review | undefined {
    const { wire } = call;
    if (isOutOfScope(wire) || all.some((other) => this.isCoveredBy(other, wire, lookup))) return undefined;
    const failure = this.unmatched.check(wire, lookup, baseUrl);
    if (!failure) return undefined;
    if (failure.operation) this.misdirected.set(wire, failure.operation);
    const error = withSite(failure.error, siteOf());
    return () => (call.mock?.isExempt ? [] : [error]);
  }

  /** The request is checked at once, while the line that made it is still known. */
  watch(call: CallRecord, siteOf: () => Site, all: readonly Source[], baseUrl: string | undefined): Review | undefined {
    const { wire } = call;
    const lookup = this.lookUp(wire);
    if (!lookup?.matches.length) return this.watchUnmatched(call, lookup, siteOf, all, baseUrl);
    const reading = new Reading(wire);
    this.unmatched.origins.add(reading.origin);
    const { operation, problems } = lookup.matches
      .map((match) => ({
        operation: match.operation,
        problems: this.unaccepted(checkRequest(this.requests, match, reading, this.seesCookies)),
      }))
      .reduce((best, other) => (other.problems.length < best.problems.length ? other : best));
    if (this.allow.hasCall(wire, lookup.path, operation)) return undefined;
    const ofRequest = problems.length
      ? this.errorsOf(
          problems,
          wire,
          operation,
          [`The request ${requestLine(wire)} ${doesNotMatch(operation)}`],
          siteOf(),
        )
      : [];
    return () => (call.mock?.isExempt ? [] : [...ofRequest, ...this.reviewReply(operation, call)]);
  }
}
