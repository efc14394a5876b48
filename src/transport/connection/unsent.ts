import { UsageError } from '../../base/errors.ts';
import { escapeText } from '../../base/text.ts';
import type { HeaderList } from '../../request/headers.ts';
import { urlOfTarget } from '../../request/url.ts';
import type { RequestContext } from './request-context.ts';

/** Whether the operating system, or a timeout, refused a real connection. */
export function isConnectError(error: unknown): boolean {
  const { syscall, code, errors } = Object(error);
  return /^(connect|getaddrinfo)$/.test(syscall ?? errors?.[0]?.syscall) || code === 'UND_ERR_CONNECT_TIMEOUT';
}

/**
 * Records a request whose real connection failed before any of it was written. For a passthrough that is an ordinary
 * result. Any other request was never shown to the mocks, so the test must not pass as if it had not been made.
 */
export function recordUnsent(context: RequestContext, headers: HeaderList, error: unknown): void {
  const { exchange, origin, method, target } = context;
  if (!exchange || exchange.call || exchange.isOver) return;
  const head = { method: method.toUpperCase(), url: urlOfTarget(origin, target), headers };
  if (context.isForNetwork) exchange.recordUnsent(head);
  else if (isConnectError(error)) {
    const { message, code } = error as NodeJS.ErrnoException;
    const text = `${exchange.scope.wording.requestLine(head)} did not reach the mocks. Its agent or connector first opened a real connection, which failed: ${escapeText(message || String(code))}. Only a socket to the request's own host and port is intercepted. Leave that agent or connector out in this test, or start the server that it needs.`;
    exchange.refuse(head, new UsageError(text));
  }
}
