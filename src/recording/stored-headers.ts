import { platform } from '#platform';
import type { HeaderList } from '../request/headers.ts';
import type { Named } from './har.ts';
import { CHECKSUM_HEADER } from './masking/checksums.ts';
import { BOUNDARY } from './masking/mask-body.ts';
import type { Masker } from './masking/masker.ts';
import { boundaryOf } from './multipart.ts';
import { OF_TRANSFER } from './read-entry.ts';

// The same traffic must give the same file, through any client, on any machine and at any time.

const anyOf = (...names: string[]): RegExp => new RegExp(`^(${names.join('|')})$`);

const VARIES = anyOf(
  'date|age|expires|via|nel|report-to|server-timing|cf-ray|x-runtime|x-timer|x-served-by|x-cache.*',
  'x-amz-(date|id-2|cf-.*)|.*(response|service)-time|.*rate-?limit-(reset|used)',
  'traceparent|tracestate|baggage|sentry-trace|idempotency-key|.*(request|correlation|trace)-?id',
);

/** What a client says about itself, its machine and its earlier requests. */
const OF_CLIENT = anyOf(
  'host|accept-encoding|expect|sec-(fetch|ch)-.*|.*user-agent|.*telemetry.*|.*-client-(meta|info|version|os|cpu|sku|ver)',
  'x-stainless-.*|amz-sdk-.*|x-goog-(api-client|gcs-idempotency-token)|x-datadog-.*|(x-)?b3(-.*)?|newrelic',
  '.*(idempotency-key|-date|timestamp|nonce)',
);

const DEFAULTS: Record<string, string> = { accept: '*/*', 'accept-language': '*' };

export function storedType(type: string): string {
  return boundaryOf(type) ? type.replace(/(boundary\s*=)\s*("[^"]*"|[^;]*)/i, `$1${BOUNDARY}`) : type;
}

function storedValue(name: string, value: string): string {
  if (name === 'content-type') return storedType(value);
  // A future expiry date would pass one day, and a cookie jar would then drop the replayed cookie.
  const isInFuture = (date: string): boolean => Date.parse(date) > platform.host.performance.timeOrigin;
  return name === 'set-cookie'
    ? value.replace(/;\s*expires=([^;]*)/i, (whole, date) => (isInFuture(date) ? '' : whole))
    : value;
}

function stored(headers: HeaderList, masker: Masker, isKept: (name: string, value: string) => boolean): Named[] {
  return headers
    .map(([name, value]) => [name.toLowerCase(), value] as const)
    .filter(([name, value]) => !VARIES.test(name) && isKept(name, value))
    .map(([name, value]) => ({ name, value: masker.header(name, storedValue(name, value)) }))
    .sort((a, b) => (a.name < b.name ? -1 : Number(a.name > b.name)));
}

/** A checksum is left out too: it would let a short password in the body be found by brute force. */
export function storedRequestHeaders(headers: HeaderList, masker: Masker): Named[] {
  return stored(
    headers,
    masker,
    (name, value) =>
      ![OF_TRANSFER, OF_CLIENT, CHECKSUM_HEADER].some((names) => names.test(name)) && DEFAULTS[name] !== value,
  );
}

export function storedResponseHeaders(headers: HeaderList, masker: Masker, keepsLength: boolean): Named[] {
  const isKept = (name: string): boolean => name === 'content-encoding' || (keepsLength && name === 'content-length');
  return stored(headers, masker, (name) => !OF_TRANSFER.test(name) || isKept(name));
}
