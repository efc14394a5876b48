import http from 'node:http';
import type { Socket } from 'node:net';
import { type HeaderList, headerValue, listHeaders } from '../../../request/headers.ts';
import { nodeClientRequest } from '../client-request.ts';
import { FORWARDED, type OwnAgent } from '../request-context.ts';
import { SocketUpstream } from './socket-upstream.ts';
import type { Upstream } from './types.ts';

/** An agent for a plain HTTP proxy makes the target absolute, and adds headers such as `proxy-authorization`. */
function withChanges(bytes: Buffer, request: http.ClientRequest, sent: HeaderList): Buffer {
  const end = bytes.indexOf('\r\n');
  const line = bytes.toString('latin1', 0, end).replace(/ .* /s, () => ` ${request.path} `);
  const added = request
    .getRawHeaderNames()
    .filter((name) => headerValue(sent, name.toLowerCase()) === undefined)
    .flatMap((name) => listHeaders({ [name]: request.getHeader(name) }));
  const text = [line, ...added.map((header) => header.join(': '))].join('\r\n');
  return Buffer.concat([Buffer.from(text, 'latin1'), bytes.subarray(end)]);
}

/**
 * The way to the network for a request whose own agent was not run, because a mock might have answered it. An agent
 * gives a socket only to a ClientRequest, so one is made for that purpose, and never sent.
 */
export function openThroughAgent({ options, addRequest }: OwnAgent, path: string, headers: HeaderList): Upstream {
  const { protocol, host, port, method } = options;
  let request: http.ClientRequest;
  const open = (): Promise<Socket> =>
    new Promise((resolve, reject) => {
      const onSocket = (socket: Socket | undefined, error?: Error): void => {
        if (!socket || error) return void reject(error);
        resolve(socket);
        // https-proxy-agent delivers a proxy's refusal on this event, and asserts that the socket has a listener.
        socket.on('data', () => {}).pause();
        request.emit('socket', socket);
      };
      const take = (client: http.ClientRequest): void => {
        request = client.on('error', reject);
        client.setHeader('host', headerValue(headers, 'host') ?? String(host));
        addRequest(client, onSocket);
      };
      const agent = { [FORWARDED]: true, protocol, addRequest: take } as unknown as http.Agent;
      new (nodeClientRequest(http))({ protocol, host, port, method, path, agent });
    });
  return new SocketUpstream(open, undefined, (first) => withChanges(first, request, headers));
}
