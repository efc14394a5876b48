import { domError, type Outgoing } from './outgoing.ts';
import { DONE, LOADING, OPENED, type XhrRequest } from './request.ts';

const RESPONSE_TYPES = ['', 'arraybuffer', 'blob', 'document', 'json', 'text'];

function assertState(isRight: boolean, message: string): void {
  if (!isRight) throw domError('InvalidStateError', message);
}

/** Returns the request that has been opened and not yet sent. Throws in any other state. */
export function unsent({ state, isSending, outgoing }: XhrRequest): Outgoing {
  assertState(state === OPENED && !isSending, "The object's state must be OPENED.");
  return outgoing as Outgoing;
}

export function assertAsync(isAsync: boolean | undefined, what: string): void {
  if (isAsync === false) throw domError('InvalidAccessError', `A synchronous request cannot have ${what}.`);
}

function isText({ responseType }: XhrRequest): boolean {
  return responseType === '' || responseType === 'text';
}

function textOf({ state, incoming, responseType, override }: XhrRequest): string {
  return (state >= LOADING && incoming?.text(responseType, override, state === DONE)) || '';
}

function wholeBodyOf({ state, incoming, responseType, override }: XhrRequest): unknown {
  return state === DONE && incoming ? incoming.value(responseType, override) : null;
}

export const GETTERS: Record<string, (request: XhrRequest) => unknown> = {
  readyState: ({ state }) => state,
  status: ({ incoming }) => incoming?.head.status ?? 0,
  statusText: ({ incoming }) => incoming?.head.statusText ?? '',
  responseURL: ({ incoming }) => incoming?.head.url ?? '',
  response: (request) => (isText(request) ? textOf(request) : wholeBodyOf(request)),
  responseText(request) {
    assertState(isText(request), `responseText needs the responseType '' or 'text' (it is '${request.responseType}').`);
    return textOf(request);
  },
  responseXML(request) {
    const { responseType } = request;
    assertState(
      /^(document)?$/.test(responseType),
      `responseXML needs the responseType '' or 'document' (it is '${responseType}').`,
    );
    return wholeBodyOf(request);
  },
  responseType: ({ responseType }) => responseType,
  timeout: ({ timeout }) => timeout,
  withCredentials: ({ withCredentials }) => withCredentials,
};

export const SETTERS: Record<string, (request: XhrRequest, value: unknown) => void> = {
  responseType(request, value) {
    if (!RESPONSE_TYPES.includes(String(value))) return;
    assertState(request.state < LOADING, "The response type cannot be set if the object's state is LOADING or DONE.");
    assertAsync(request.outgoing?.isAsync, 'a response type');
    request.responseType = String(value) as XMLHttpRequestResponseType;
  },
  timeout(request, value) {
    assertAsync(request.outgoing?.isAsync, 'a timeout');
    request.setTimeout(Number(value) >>> 0);
  },
  withCredentials(request, value) {
    assertState(
      request.state <= OPENED && !request.isSending,
      'withCredentials can be set only before the request is sent.',
    );
    request.withCredentials = Boolean(value);
  },
};

/** `open` and `send` are in xhr.ts, because they decide whether we or the DOM handle a request. */
export const METHODS: Record<string, (request: XhrRequest, ...args: unknown[]) => unknown> = {
  abort: (request) => request.abort(),
  setRequestHeader: (request, name, value) => unsent(request).addHeader(name, value),
  getResponseHeader: ({ incoming }, name) => incoming?.header(String(name)) ?? null,
  getAllResponseHeaders: ({ incoming }) => incoming?.allHeaders() ?? '',
  overrideMimeType(request, type) {
    assertState(
      request.state < LOADING,
      "The MIME type cannot be overridden if the object's state is LOADING or DONE.",
    );
    request.override = /^[^/;\s]+\/[^/;\s]/.test(String(type).trim()) ? String(type) : 'application/octet-stream';
  },
};
