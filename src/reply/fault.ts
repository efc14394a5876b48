import { platform } from '#platform';

const FAULT = Symbol.for('nearmiss.fault');

/**
 * Builds the error that a Node socket would emit for a code such as 'ECONNRESET'. Each transport then wraps it as the
 * real client would. An Error from the user is returned unchanged.
 */
export function faultOf(failure: string | Error, url: string): Error {
  if (typeof failure !== 'string') return failure;
  const { hostname, port, protocol } = new platform.web.URL(url);
  const portNumber = Number(port) || (protocol === 'https:' ? 443 : 80);
  let error: Error;
  if (/^(ENOTFOUND|EAI_AGAIN)$/.test(failure)) {
    error = Object.assign(new Error(`getaddrinfo ${failure} ${hostname}`), { syscall: 'getaddrinfo', hostname });
  } else if (/^E(CONNREFUSED|TIMEDOUT|HOSTUNREACH|NETUNREACH)$/.test(failure)) {
    error = Object.assign(new Error(`connect ${failure} ${hostname}:${portNumber}`), {
      syscall: 'connect',
      address: hostname,
      port: portNumber,
    });
  } else {
    const syscall = failure === 'EPIPE' ? 'write' : 'read';
    error = Object.assign(new Error(`${syscall} ${failure}`), { syscall });
  }
  return Object.defineProperty(Object.assign(error, { code: failure }), FAULT, { value: true });
}

/** Whether `faultOf` built this error from a code. */
export function isFault(error: unknown): error is Error {
  return typeof error === 'object' && error !== null && FAULT in error;
}
