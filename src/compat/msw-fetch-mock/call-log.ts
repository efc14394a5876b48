import { platform } from '#platform';
import { Reading } from '../../request/reading.ts';
import type { WireRequest } from '../../request/wire.ts';

/** In the order in which `MockCallHistoryLog.toString()` prints them. */
export const FIELDS = ['method', 'protocol', 'host', 'port', 'origin', 'path', 'hash', 'fullUrl'] as const;

export type Field = (typeof FIELDS)[number];

/**
 * The data of one recorded call.
 *
 * @example const { method, fullUrl }: Partial<MockCallHistoryLogData> = fetchMock.calls.lastCall() ?? {}
 */
export interface MockCallHistoryLogData extends Record<Field, string> {
  body: string | null;
  headers: Record<string, string>;
  searchParams: Record<string, string>;
}

/**
 * One call in the call history.
 *
 * @example fetchMock.calls.lastCall()?.json()
 */
export class MockCallHistoryLog implements Readonly<MockCallHistoryLogData> {
  declare readonly method: string;
  declare readonly protocol: string;
  declare readonly host: string;
  declare readonly port: string;
  declare readonly origin: string;
  declare readonly path: string;
  declare readonly hash: string;
  declare readonly fullUrl: string;
  declare readonly body: string | null;
  declare readonly headers: Record<string, string>;
  declare readonly searchParams: Record<string, string>;
  declare readonly url: string;

  constructor(data: MockCallHistoryLogData) {
    Object.defineProperty(Object.assign(this, data), 'url', { value: data.fullUrl, enumerable: false });
  }

  /** Parses the body as JSON. Returns null if there is no body. */
  json(): unknown {
    return this.body === null ? null : JSON.parse(this.body);
  }

  toMap(): Map<string, unknown> {
    return new Map(Object.entries(this));
  }

  toString(): string {
    return FIELDS.map((name) => `${name}->${this[name]}`).join('|');
  }
}

export function bodyText(wire: WireRequest): string | null {
  return new Reading(wire).text || null;
}

export function dataOf(wire: WireRequest): MockCallHistoryLogData {
  const url = new platform.web.URL(wire.url + (wire.fragment ?? ''));
  const { protocol, host, port, origin, pathname: path, hash, search } = url;
  const headers = Object.entries(new Reading(wire).headers).map(([name, value]) => [name, [value].flat().join(', ')]);
  return {
    protocol,
    host,
    port,
    origin,
    path,
    hash,
    searchParams: Object.fromEntries(url.searchParams),
    fullUrl: origin + path + search,
    method: wire.method,
    body: bodyText(wire),
    headers: Object.fromEntries(headers),
  };
}
