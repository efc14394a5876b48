import type { Scope } from '../../engine/scope.ts';
import { resolveUrl, wireUrl } from '../../request/url.ts';
import { isExempt } from '../exemption.ts';
import { yieldsDomClients } from '../other-mocks.ts';
import type { FindScope, Installed } from '../types.ts';
import { assertAsync, GETTERS, METHODS, SETTERS, unsent } from './members.ts';
import { domError, Outgoing, readMethod } from './outgoing.ts';
import { OPENED, XhrRequest } from './request.ts';

// We keep the DOM's XMLHttpRequest class, and replace only the members of its prototype. So its events, subclasses,
// spies and earlier references to the class all keep working.

type Member = (this: XMLHttpRequest, ...args: unknown[]) => unknown;

const UPLOAD_HANDLERS = ['onloadstart', 'onprogress', 'onload', 'onloadend', 'onerror', 'onabort', 'ontimeout'];

function descriptorOf(object: object | null, name: string): PropertyDescriptor | undefined {
  return object
    ? (Object.getOwnPropertyDescriptor(object, name) ?? descriptorOf(Object.getPrototypeOf(object), name))
    : undefined;
}

function readUrl(scope: Scope, [, given, , username, password]: unknown[]): URL {
  let url: URL;
  try {
    url = resolveUrl(String(given), scope.option('baseUrl'));
  } catch {
    throw domError('SyntaxError', `Invalid URL: ${given}`);
  }
  if (username !== undefined && username !== null) url.username = String(username);
  if (password !== undefined && password !== null) url.password = String(password);
  return url;
}

class XhrPatch implements Installed {
  private readonly prototype = XMLHttpRequest.prototype;
  /** Saved now, before a test can replace it with a stub. */
  private readonly network = globalThis.fetch.bind(globalThis);
  private readonly find: FindScope;
  private readonly natives = new Map<string, PropertyDescriptor | undefined>();
  private readonly undo: (() => void)[] = [];
  private readonly requests = new WeakMap<object, XhrRequest>();
  /** The objects whose latest request is handled by the DOM's own implementation. */
  private readonly leftToDom = new WeakSet<object>();
  /** The scope in which each object was opened. `send` uses it if there is no current scope. */
  private readonly openedIn = new WeakMap<object, Scope>();
  private readonly watchedUploads = new WeakSet<object>();

  constructor(find: FindScope) {
    this.find = find;
    for (const name of Object.keys(GETTERS)) this.defineProperty(name);
    for (const [name, method] of Object.entries(METHODS))
      this.defineMethod(name, (xhr, args) =>
        this.leftToDom.has(xhr) ? this.native(name, xhr, args) : method(this.requestOf(xhr), ...args),
      );
    this.defineMethod('open', (xhr, args) => this.open(xhr, args));
    this.defineMethod('send', (xhr, args) => this.send(xhr, args));
    this.watchUploads();
  }

  restore(): void {
    for (const undo of this.undo.splice(0)) undo();
  }

  private requestOf(xhr: XMLHttpRequest): XhrRequest {
    if (!this.requests.has(xhr)) this.requests.set(xhr, new XhrRequest(xhr, this.network));
    return this.requests.get(xhr) as XhrRequest;
  }

  private native(name: string, xhr: XMLHttpRequest, args: unknown[]): unknown {
    return this.natives.get(name)?.value?.apply(xhr, args);
  }

  private define(name: string, descriptor: PropertyDescriptor): void {
    const { prototype } = this;
    const own = Object.getOwnPropertyDescriptor(prototype, name);
    this.natives.set(name, descriptorOf(prototype, name));
    Object.defineProperty(prototype, name, { ...descriptor, enumerable: own?.enumerable ?? true, configurable: true });
    this.undo.push(() => (own ? Object.defineProperty(prototype, name, own) : Reflect.deleteProperty(prototype, name)));
  }

  private defineMethod(name: string, run: (xhr: XMLHttpRequest, args: unknown[]) => unknown): void {
    const value: Member = function (...args) {
      return run(this, args);
    };
    this.define(name, { value: Object.defineProperty(value, 'name', { value: name }), writable: true });
  }

  private defineProperty(name: string): void {
    const patch = this;
    const get: Member = function () {
      const native = patch.leftToDom.has(this) ? patch.natives.get(name)?.get : undefined;
      return native ? native.call(this) : GETTERS[name]?.(patch.requestOf(this));
    };
    const set: Member = function (value) {
      SETTERS[name]?.(patch.requestOf(this), value);
      if (patch.leftToDom.has(this)) patch.natives.get(name)?.set?.call(this, value);
    };
    this.define(name, name in SETTERS ? { get, set } : { get });
  }

  /**
   * Upload events fire only if a listener was added before `send`. The DOM has no API to check that, so this tracks the
   * calls of `upload.addEventListener`.
   */
  private watchUploads(): void {
    const { watchedUploads, natives } = this;
    const seen = new WeakSet<object>();
    const get: Member = function () {
      const upload: XMLHttpRequestUpload | undefined = natives.get('upload')?.get?.call(this);
      if (!upload || seen.has(upload)) return upload;
      seen.add(upload);
      const value = (...args: unknown[]): void => {
        watchedUploads.add(upload);
        Object.getPrototypeOf(upload).addEventListener.apply(upload, args);
      };
      return Object.defineProperty(upload, 'addEventListener', { value, writable: true, configurable: true });
    };
    if (descriptorOf(this.prototype, 'upload')?.get) this.define('upload', { get });
  }

  private isUploadWatched({ upload }: XMLHttpRequest): boolean {
    if (!this.natives.has('upload')) return true;
    return this.watchedUploads.has(upload) || UPLOAD_HANDLERS.some((name) => Reflect.get(upload, name));
  }

  private leaveToDom(xhr: XMLHttpRequest, args: unknown[]): void {
    const request = this.requestOf(xhr);
    request.stop(domError('AbortError', 'The request was opened again.'));
    Object.assign(request, { state: OPENED, outgoing: undefined });
    this.leftToDom.add(xhr);
    for (const name of Object.keys(SETTERS)) {
      const value: unknown = Reflect.get(request, name);
      if (value && value !== Reflect.get(xhr, name)) this.natives.get(name)?.set?.call(xhr, value);
    }
    this.native('open', xhr, args);
    if (request.override) this.native('overrideMimeType', xhr, [request.override]);
  }

  private open(xhr: XMLHttpRequest, args: unknown[]): void {
    if (args.length < 2) throw new TypeError("Failed to execute 'open' on 'XMLHttpRequest': 2 arguments required.");
    const scope = this.find();
    if (!scope || yieldsDomClients(scope)) return void this.leaveToDom(xhr, args);
    const outgoing = new Outgoing(readMethod(args[0]), readUrl(scope, args), args.length < 3 || Boolean(args[2]));
    if (!/^https?:$/.test(outgoing.url.protocol)) return void this.leaveToDom(xhr, args);
    // A polyfill of fetch, such as whatwg-fetch, is sending a passthrough.
    if (isExempt(outgoing.method, wireUrl(outgoing.url))) return void this.leaveToDom(xhr, args);
    const request = this.requestOf(xhr);
    if (request.timeout || request.responseType) assertAsync(outgoing.isAsync, 'a timeout or a response type');
    if (this.leftToDom.delete(xhr)) request.state = this.natives.get('readyState')?.get?.call(xhr);
    this.openedIn.set(xhr, scope);
    request.open(outgoing);
  }

  private send(xhr: XMLHttpRequest, args: unknown[]): void {
    if (this.leftToDom.has(xhr)) return void this.native('send', xhr, args);
    const request = this.requestOf(xhr);
    const outgoing = unsent(request);
    const scope = this.find() ?? (this.openedIn.get(xhr) as Scope);
    const headers = [...outgoing.headers];
    const body = outgoing.takeBody(args[0]);
    if (outgoing.isAsync) return void request.send(scope, outgoing, body, this.isUploadWatched(xhr));
    if (request.sendSync(scope, outgoing, body)) return;
    this.leaveToDom(xhr, [outgoing.method, outgoing.url.href, false]);
    for (const header of headers) this.native('setRequestHeader', xhr, header);
    this.native('send', xhr, args);
  }
}

export function patchXhr(find: FindScope): Installed[] {
  // If an earlier setup file has replaced the class with a stub, that stub answers.
  const isDoms =
    typeof XMLHttpRequest === 'function' &&
    typeof ProgressEvent === 'function' &&
    descriptorOf(XMLHttpRequest.prototype, 'readyState')?.get;
  return isDoms ? [new XhrPatch(find)] : [];
}
