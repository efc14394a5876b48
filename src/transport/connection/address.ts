import { normalOrigin } from '../../request/url.ts';

/** Where a socket leads. With `path`, it is a Unix socket or a named pipe, and the rest does not apply. */
export interface Address {
  readonly host: string;
  readonly port: number;
  readonly path?: string | undefined;
}

export function addressOf(host: unknown, port: unknown, path?: string | null): Address {
  const name =
    String(host ?? '')
      .replace(/^\[|\]$/g, '')
      .toLowerCase() || 'localhost';
  return { host: name, port: Number(port), path: path || undefined };
}

export function addressOfUrl({ protocol, hostname, port }: Pick<URL, 'protocol' | 'hostname' | 'port'>): Address {
  return addressOf(hostname, Number(port) || (protocol === 'https:' ? 443 : 80));
}

/** Reads the target of a CONNECT request, such as `a.test:443`. */
export function parseAuthority(authority: string): Address {
  const [, host, port = 80] = /^(.*?)(?::(\d+))?$/.exec(authority) ?? [];
  return addressOf(host, port);
}

export function authorityOf({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** The address as an http URL and as an https URL. */
export function rootUrls(address: Address): string[] {
  return ['http', 'https'].map((scheme) => `${normalOrigin(`${scheme}://${authorityOf(address)}`)}/`);
}
