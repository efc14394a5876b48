import { type HeaderList, headerValue } from './headers.ts';

// The history keeps a WebSocket's handshake as the HTTP request that it is. Patterns and messages also spell it ws://.

export function isHandshake({ headers = [] }: { readonly headers?: HeaderList }): boolean {
  return headerValue(headers, 'upgrade')?.toLowerCase() === 'websocket';
}

/** The URL or origin `text`, with the scheme of a WebSocket if the request opens one. */
export function asSocketUrl(text: string, request: { readonly headers?: HeaderList }): string {
  return isHandshake(request) ? text.replace(/^http/, 'ws') : text;
}

export function offeredProtocols({ headers }: { readonly headers: HeaderList }): string[] {
  return headerValue(headers, 'sec-websocket-protocol')?.match(/[^\s,]+/g) ?? [];
}
