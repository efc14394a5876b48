import { type HeaderList, headerValue } from './headers.ts';

// A WebSocket handshake is recorded as an HTTP request, with an http:// URL. Patterns and messages can also use ws://.

export function isHandshake({ headers = [] }: { readonly headers?: HeaderList }): boolean {
  return headerValue(headers, 'upgrade')?.toLowerCase() === 'websocket';
}

/** Changes the scheme of a URL or origin to ws or wss if the request is a WebSocket handshake. */
export function asSocketUrl(text: string, request: { readonly headers?: HeaderList }): string {
  return isHandshake(request) ? text.replace(/^http/, 'ws') : text;
}

export function offeredProtocols({ headers }: { readonly headers: HeaderList }): string[] {
  return headerValue(headers, 'sec-websocket-protocol')?.match(/[^\s,]+/g) ?? [];
}
