import { platform } from '#platform';

const FAULT = Symbol.for('nearmiss.fault');

/** The error that Node's sockets give for a code. Each transport wraps it as its client does. */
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

export function isFault(error: unknown): error is Error {
  return typeof error === 'object' && error !== null && FAULT in error;
}
