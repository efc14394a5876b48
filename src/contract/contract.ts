import { UsageError } from '../base/errors.ts';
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
import { canonical, splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { answerOf } from './answer.ts';
import { Api, type Lookup } from './api.ts';
import { breachOf } from './breach.ts';
import { checkReply } from './check-reply.ts';
import { checkRequest } from './check-request.ts';
import type { Finding } from './findings.ts';
import type { Operation } from './operation.ts';
import { Schemas } from './schemas.ts';
import { Side } from './side.ts';
import { type DocumentFile, Flaw } from './spot.ts';
import type { ContractOptions } from './types.ts';

/** A path this far from all that the document has shares no word with any. */
const UNRELATED = 1.5;

function blamingDocument(error: unknown, wire: WireRequest): Error {
  if (!(error instanceof Flaw)) return error as Error;
  return new UsageError(
    `${requestLine(wire)} could not be checked, because the document has a flaw at ${error.spot.place}: ${error.message}.`,
  );
}

/** One call of `contract()`. */
export class Contract implements Source {
  readonly isLastResort = true;
  readonly namesOrigin: Source['namesOrigin'];
  private readonly name: string;
  private readonly api: Api;
  private readonly options: ContractOptions;
  private readonly site: Site;
  private readonly requests: Side;
  private readonly replies: Side;
  /** An answer is whole, whatever `partial` allows. */
  private readonly answers: Side;
  private readonly made = new Map<string, Mock>();
  /** Those at which an operation was called, for a document that names no server. */
  private readonly origins = new Set<string>();

  constructor(file: DocumentFile, options: ContractOptions, site: Site) {
    const { baseUrl, strict = false, partial = false, answer } = options;
    this.name = file.name;
    this.api = new Api(file, baseUrl);
    this.options = options;
    this.site = site;
    const side = (hidden: 'readOnly' | 'writeOnly', isPartial: boolean): Side =>
      new Side(new Schemas({ hidden, isPartial, hasSiblings: this.api.hasSiblings }), strict);
    [this.requests, this.replies, this.answers] = [
      side('readOnly', false),
      side('writeOnly', partial),
      side('writeOnly', false),
    ];
    this.namesOrigin = answer && baseUrl?.includes('://') ? ({ wire }) => Boolean(this.lookUp(wire)) : undefined;
  }

  private lookUp(wire: WireRequest): Lookup | undefined {
    const isPreflight = wire.method === 'OPTIONS' && headerValue(wire.headers, 'access-control-request-method');
    const { origin, path } = splitUrl(wire.url);
    return isPreflight || isHandshake(wire) ? undefined : this.api.lookUp(wire.method, origin + canonical(path));
  }

  readonly operations: NonNullable<Source['operations']> = {
    ids: () => this.api.operations.flatMap(({ id }) => id ?? []),
    of: (wire) => this.lookUp(wire)?.matches.map(({ operation }) => operation.id ?? operation.label) ?? [],
  };

  find(_scope: SourceScope, { wire }: CallRecord): Mock | undefined {
    const operation = this.options.answer ? this.lookUp(wire)?.matches[0]?.operation : undefined;
    if (!operation) return undefined;
    const accept = headerValue(wire.headers, 'accept') ?? '';
    const key = `${operation.spot.place} ${accept}`;
    let plan: Plan | undefined;
    const reply = (): Plan => {
      try {
        plan ??= answerOf(this.answers, operation, accept);
        return plan;
      } catch (error) {
        throw withSite(blamingDocument(error, wire), this.site);
      }
    };
    const pattern = { ...emptyPattern(operation.path), method: operation.method, target: operation.path };
    if (!this.made.has(key))
      this.made.set(key, { id: -1, pattern, reply, site: this.site, place: `made from ${this.name}` });
    return this.made.get(key);
  }

  private unknown(wire: WireRequest, lookup: Lookup): Error | undefined {
    if (lookup.flaw) throw lookup.flaw;
    const { operations = [], distance = Infinity } = lookup.nearest() ?? {};
    if (lookup.isEverywhere && distance >= UNRELATED && !this.origins.has(splitUrl(wire.url).origin)) return undefined;
    const operation = operations.find(({ method }) => method === wire.method) ?? operations[0];
    const title = `The request ${requestLine(wire)} is no operation of ${this.name}.`;
    if (!operation) return breachOf([title], []);
    const finding: Finding = distance
      ? { path: ['path'], expected: JSON.stringify(operation.path), received: lookup.path, spot: operation.item }
      : {
          path: ['method'],
          expected: operations.map(({ method }) => method).join(' or '),
          received: wire.method,
          spot: operation.item,
        };
    return breachOf([title, `Closest is ${operation.label}.`], [finding]);
  }

  private reviewReply(operation: Operation, call: CallRecord): Error | undefined {
    const { mock, wire, response, miss } = call;
    try {
      const findings = checkReply(this.replies, operation, call, Boolean(this.options.partial));
      if (!findings.length) return undefined;
      const from =
        mock?.reply || mock?.handler
          ? `the mock ${mockLine(mock, PLAIN)}`
          : miss?.handling?.includes('catch')
            ? 'catch()'
            : mock || miss || call.capture
              ? 'the real server'
              : 'a handler of msw';
      const title = [
        `The reply ${response?.status} to ${requestLine(wire)} breaks ${operation.label}.`,
        `It came from ${from}.`,
      ];
      return withSite(breachOf(title, findings), mock && !mock.place ? mock.site : this.site);
    } catch (error) {
      return withSite(blamingDocument(error, wire), this.site);
    }
  }

  /** The request is checked at once, while the line that made it is still known. */
  watch(call: CallRecord, siteOf: () => Site, all: readonly Source[]): Review | undefined {
    const { wire } = call;
    const lookup = this.lookUp(wire);
    if (!lookup) return undefined;
    let operation = lookup.matches[0]?.operation;
    let ofRequest: Error | undefined;
    try {
      if (operation) {
        const reading = new Reading(wire);
        const checked = lookup.matches.map((match) => ({
          match,
          findings: checkRequest(this.requests, match, reading),
        }));
        const { match, findings } = checked.reduce((best, other) =>
          other.findings.length < best.findings.length ? other : best,
        );
        operation = match.operation;
        this.origins.add(reading.origin);
        if (findings.length)
          ofRequest = breachOf([`The request ${requestLine(wire)} breaks ${operation.label}.`], findings);
      } else if (!all.some((source) => source.operations?.of(wire).length)) ofRequest = this.unknown(wire, lookup);
      if (ofRequest) withSite(ofRequest, siteOf());
    } catch (error) {
      ofRequest = withSite(blamingDocument(error, wire), this.site);
    }
    return () =>
      call.mock?.isExempt
        ? []
        : [ofRequest, operation && this.reviewReply(operation, call)].filter((error) => error !== undefined);
  }
}
