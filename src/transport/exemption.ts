import { platform } from '#platform';
import { FeatureState } from '../engine/feature-state.ts';
import type { Context, Scope } from '../engine/scope.ts';
import type { Head } from '../reply/plan.ts';
import { copyBytes } from '../request/bytes.ts';
import { headerValue } from '../request/headers.ts';
import { becomesGet } from '../request/redirect.ts';
import { wireUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';

// A passthrough of fetch is sent by the real fetch, whose request the connection transport sees in turn. An exemption
// lets that one request through. The async context only carries it there: queued requests and interceptors inherit
// a context, so the method and URL must match as well, and it is used only once.

type Line = Pick<WireRequest, 'method' | 'url'>;

export interface Exemption {
  /** Undefined once the real fetch has returned. */
  line: Line | undefined;
  isUsed: boolean;
  /** Set if the real fetch follows redirects itself. */
  onResponse?: (head: Head) => void;
}

type ExemptingContext = Context & { readonly exemption?: Exemption };

/** The exemptions of a scope whose whole request is known. */
const pending = new FeatureState('exemptions', () => new Map<Exemption, WireRequest>());

function isSameUrl(a: string, b: string): boolean {
  return a === b || `${a}?` === b || a === `${b}?`;
}

function isFor({ line }: Exemption, method: string, url: string): boolean {
  return line !== undefined && line.method === method.toUpperCase() && isSameUrl(line.url, url);
}

function run<Result>(exemption: Exemption, send: () => Promise<Result>, onEnd?: () => void): Promise<Result> {
  const outer = platform.context() as Context | undefined;
  const context: ExemptingContext = {
    exemption,
    scope: () => outer?.scope(),
    get isOver() {
      return outer?.isOver === true;
    },
  };
  return (async () => platform.runInContext(context, send))().finally(() => {
    exemption.line = undefined;
    onEnd?.();
  });
}

/** Runs `send`, which sends `request` to the network and does not follow redirects. */
export function exemptRequest<Result>(
  scope: Scope,
  request: WireRequest,
  send: () => Promise<Result>,
): Promise<Result> {
  const exemption = { line: request, isUsed: false };
  const known = pending.of(scope).set(exemption, request);
  return run(exemption, send, () => known.delete(exemption));
}

/** Runs `send`, which passes these arguments to the real fetch. Its redirects are exempt too. */
export function exemptFetch<Result>(
  input: unknown,
  init: { method?: string } | undefined,
  send: () => Promise<Result>,
): Promise<Result> {
  const { URL } = platform.web;
  const { url: given = input, method = 'GET' } = Object(input);
  const url = URL.canParse(String(given)) ? wireUrl(new URL(String(given))) : String(given);
  const exemption: Exemption = { line: { method: String(init?.method ?? method).toUpperCase(), url }, isUsed: false };
  exemption.onResponse = ({ status, headers }) => {
    const { line } = exemption;
    const location = status >= 300 && status < 400 ? headerValue(headers, 'location') : undefined;
    if (!line || location === undefined || !URL.canParse(location, line.url)) return;
    exemption.line = {
      method: becomesGet(status, line.method) ? 'GET' : line.method,
      url: wireUrl(new URL(location, line.url)),
    };
    exemption.isUsed = false;
  };
  return run(exemption, send);
}

function current(): Exemption | undefined {
  return (platform.context() as ExemptingContext | undefined)?.exemption;
}

/** For the layers that hand a request on, such as our global fetch or msw. It does not use the exemption up. */
export function isExempt(method: string, url: string): boolean {
  const exemption = current();
  return exemption !== undefined && isFor(exemption, method, url);
}

/** For the transport that sends the request. */
export function useExemption(method: string, url: string): Pick<Exemption, 'onResponse'> | undefined {
  const exemption = current();
  if (!exemption?.line || exemption.isUsed) return undefined;
  // happy-dom's fetch sends a CORS preflight first.
  if (!isFor(exemption, method, url))
    return method === 'OPTIONS' && isSameUrl(exemption.line.url, url) ? {} : undefined;
  exemption.isUsed = true;
  return exemption;
}

// A busy pool creates a queued request in the async context of another. It is then recognised by its content.

function queued(scope: Scope, { method, url }: Line): [Exemption, WireRequest][] {
  const known = pending.find(scope);
  return known?.size ? [...known].filter(([exemption]) => !exemption.isUsed && isFor(exemption, method, url)) : [];
}

export function hasQueuedExemption(scope: Scope, line: Line): boolean {
  return queued(scope, line).length > 0;
}

export function useQueuedExemption(scope: Scope, sent: WireRequest): boolean {
  const isSent = ([, { headers, body }]: [Exemption, WireRequest]): boolean => {
    const [expected, actual] = [copyBytes(body), copyBytes(sent.body)];
    return (
      headers.every(([name, value]) => headerValue(sent.headers, name.toLowerCase()) === value) &&
      expected.length === actual.length &&
      expected.every((byte, at) => byte === actual[at])
    );
  };
  const [exemption] = queued(scope, sent).find(isSent) ?? [];
  if (exemption) exemption.isUsed = true;
  return exemption !== undefined;
}
