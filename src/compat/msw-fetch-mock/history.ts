import { isRegExp } from '../../base/validation.ts';
import { testRegExp } from '../../pattern/compare.ts';
import { FIELDS, type Field, MockCallHistoryLog, type MockCallHistoryLogData } from './call-log.ts';

/**
 * Fields of a call. One of them must match, unless the operator is `'AND'`.
 *
 * @example fetchMock.calls.filterCalls({ method: 'POST', path: /users/ }, { operator: 'AND' })
 */
export type CallHistoryFilterCriteria = Partial<Record<Field, string | RegExp>>;

type Criteria = CallHistoryFilterCriteria | RegExp | ((log: MockCallHistoryLog) => unknown);

type FilterBy = (value: string | RegExp) => MockCallHistoryLog[];

function fieldMatches(log: MockCallHistoryLog, field: Field, expected: string | RegExp): boolean {
  return isRegExp(expected) ? testRegExp(expected, log[field]) : log[field] === expected;
}

/**
 * The calls that interceptors answered, as undici's mock lists them.
 * @example fetchMock.calls.filterCalls({ method: 'POST' })
 */
export class MockCallHistory implements Iterable<MockCallHistoryLog> {
  #logs: MockCallHistoryLog[] = [];
  readonly #onClear: (() => void) | undefined;

  readonly all = (): MockCallHistoryLog[] => [...this.#logs];
  readonly clear = (): void => {
    this.#logs = [];
    this.#onClear?.();
  };

  readonly filterCallsByMethod: FilterBy = (method) => this.filterCalls({ method });
  readonly filterCallsByPath: FilterBy = (path) => this.filterCalls({ path });
  readonly filterCallsByOrigin: FilterBy = (origin) => this.filterCalls({ origin });
  readonly filterCallsByProtocol: FilterBy = (protocol) => this.filterCalls({ protocol });
  readonly filterCallsByHost: FilterBy = (host) => this.filterCalls({ host });
  readonly filterCallsByPort: FilterBy = (port) => this.filterCalls({ port });
  readonly filterCallsByHash: FilterBy = (hash) => this.filterCalls({ hash });
  readonly filterCallsByFullUrl: FilterBy = (fullUrl) => this.filterCalls({ fullUrl });

  constructor(onClear?: () => void) {
    this.#onClear = onClear;
  }

  record(data: MockCallHistoryLogData): void {
    this.#logs.push(new MockCallHistoryLog(data));
  }

  get length(): number {
    return this.#logs.length;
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
    return criteria === undefined ? this.all() : this.filterCalls(criteria);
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
