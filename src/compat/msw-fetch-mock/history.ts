import { platform } from '#platform';
import { isRegExp } from '../../base/validation.ts';
import { testRegExp } from '../../pattern/compare.ts';
import { Reading } from '../../request/reading.ts';
import type { WireRequest } from '../../request/wire.ts';

const FIELDS = ['method', 'path', 'origin', 'protocol', 'host', 'port', 'hash', 'fullUrl'] as const;

type Field = (typeof FIELDS)[number];

export type CallHistoryFilterCriteria = Partial<Record<Field, string | RegExp>>;

type Criteria = CallHistoryFilterCriteria | RegExp | ((log: MockCallHistoryLog) => unknown);

type FilterBy = (value: string | RegExp) => MockCallHistoryLog[];

export interface MockCallHistoryLog extends Readonly<Record<Field | 'url', string>> {
  readonly body: string | null;
  readonly headers: Record<string, string>;
  readonly searchParams: Record<string, string>;
  /** Null where there is no body. */
  json(): unknown;
  toMap(): Map<string, unknown>;
  toString(): string;
}

export function bodyText(wire: WireRequest): string | null {
  return new Reading(wire).text || null;
}

export function logOf(wire: WireRequest): MockCallHistoryLog {
  const url = new platform.web.URL(wire.url + (wire.fragment ?? ''));
  const { protocol, host, port, origin, pathname: path, hash, href: fullUrl } = url;
  const headers = Object.fromEntries(
    Object.entries(new Reading(wire).headers).map(([name, value]) => [name, [value].flat().join(', ')]),
  );
  const fields = {
    protocol,
    host,
    port,
    origin,
    path,
    hash,
    searchParams: Object.fromEntries(url.searchParams),
    fullUrl,
    method: wire.method,
    body: bodyText(wire),
    headers,
  };
  const text = (value: unknown): string =>
    typeof value === 'object' && value !== null ? JSON.stringify(value) : String(value);
  const methods = {
    json: () => (fields.body === null ? null : JSON.parse(fields.body)),
    toMap: () => new Map(Object.entries(fields)),
    toString: () =>
      Object.entries(fields)
        .map(([key, value]) => `${key}->${text(value)}`)
        .join('|'),
  };
  // On the prototype, so that a log equals a plain object of its fields.
  return Object.assign(Object.create(methods), fields, { url: fullUrl });
}

function fieldMatches(log: MockCallHistoryLog, field: Field, expected: string | RegExp): boolean {
  return isRegExp(expected) ? testRegExp(expected, log[field]) : log[field] === expected;
}

/** undici's call history, read from the engine's. */
export class MockCallHistory implements Iterable<MockCallHistoryLog> {
  readonly all: () => MockCallHistoryLog[];
  readonly clear: () => void;

  readonly filterCallsByMethod: FilterBy = (method) => this.filterCalls({ method });
  readonly filterCallsByPath: FilterBy = (path) => this.filterCalls({ path });
  readonly filterCallsByOrigin: FilterBy = (origin) => this.filterCalls({ origin });
  readonly filterCallsByProtocol: FilterBy = (protocol) => this.filterCalls({ protocol });
  readonly filterCallsByHost: FilterBy = (host) => this.filterCalls({ host });
  readonly filterCallsByPort: FilterBy = (port) => this.filterCalls({ port });
  readonly filterCallsByHash: FilterBy = (hash) => this.filterCalls({ hash });
  readonly filterCallsByFullUrl: FilterBy = (fullUrl) => this.filterCalls({ fullUrl });

  constructor(all: () => MockCallHistoryLog[], clear: () => void) {
    this.all = all;
    this.clear = clear;
  }

  get length(): number {
    return this.all().length;
  }

  [Symbol.iterator](): Iterator<MockCallHistoryLog> {
    return this.all().values();
  }

  calls(): MockCallHistoryLog[] {
    return this.all();
  }

  filterCalls(criteria: Criteria, { operator = 'OR' }: { operator?: 'AND' | 'OR' } = {}): MockCallHistoryLog[] {
    if (typeof criteria === 'function') return this.all().filter(criteria);
    if (isRegExp(criteria)) return this.all().filter((log) => testRegExp(criteria, log.toString()));
    if (typeof criteria !== 'object' || criteria === null)
      throw new TypeError('filterCalls takes an object, a RegExp or a function.');
    if (!/^(and|or)$/i.test(operator)) throw new TypeError("The operator of filterCalls must be 'AND' or 'OR'.");
    const fields = FIELDS.filter((field) => criteria[field] !== undefined);
    const quantifier = /^and$/i.test(operator) || !fields.length ? 'every' : 'some';
    return this.all().filter((log) =>
      fields[quantifier]((field) => fieldMatches(log, field, criteria[field] as string | RegExp)),
    );
  }

  #narrowed(criteria: Criteria | undefined): MockCallHistoryLog[] {
    return criteria === undefined ? this.all() : this.filterCalls(criteria, { operator: 'AND' });
  }

  called(criteria?: Criteria): boolean {
    return this.#narrowed(criteria).length > 0;
  }

  firstCall(criteria?: Criteria): MockCallHistoryLog | undefined {
    return this.#narrowed(criteria)[0];
  }

  lastCall(criteria?: Criteria): MockCallHistoryLog | undefined {
    return this.#narrowed(criteria).at(-1);
  }

  /** Counts from 1. */
  nthCall(n: number, criteria?: Criteria): MockCallHistoryLog | undefined {
    return this.#narrowed(criteria)[n - 1];
  }
}
