import type { ClientRequest } from 'node:http';
import { platform } from '#platform';
import { isFault } from '../../reply/fault.ts';
import { lacksFraming, type OutgoingResponse } from '../../reply/plan.ts';
import { type Chunks, isChunks } from '../../request/chunks.ts';

type Read = () => Promise<{ done: boolean; value?: string | Uint8Array | undefined }>;

function streamTo(client: ClientRequest, chunks: Chunks): Read {
  let hasHead = false;
  return async () => {
    if (!hasHead) {
      hasHead = true;
      // An empty write sends the head, so that the client has it before a delayed or failing body.
      return { done: false, value: '' };
    }
    // msw's socket takes any amount, so this waits for the client as a real one would.
    await platform.nextTurn();
    const { socket } = client;
    if (socket?.isPaused()) await new Promise((resolve) => socket.once('resume', resolve));
    try {
      const value = await chunks.read();
      return { done: !value, value };
    } catch (error) {
      // As with a real socket, the request hears the fault and the response is "aborted".
      if (isFault(error) && client.listenerCount('error')) client.emit('error', error);
      if (isFault(error)) socket?.destroy();
      else (Reflect.get(client, 'res') ?? client).destroy(error);
      return new Promise(() => {});
    }
  };
}

/** The parts of a Response that msw reads. A real one would merge repeated headers, and costs a stream. */
export function mswResponse(response: OutgoingResponse, client: ClientRequest): Response {
  const { status, statusText, headers, body } = response;
  const needsFraming = client.method !== 'HEAD' && lacksFraming(response);
  const sent = needsFraming ? [...headers, ['transfer-encoding', 'chunked']] : headers;
  const parts = [body as string | Uint8Array];
  const read: Read = isChunks(body)
    ? streamTo(client, body)
    : async () => ({ done: !parts.length, value: parts.pop() });
  return {
    status,
    statusText,
    headers: { entries: () => sent },
    body: body === undefined ? null : { getReader: () => ({ read }) },
  } as unknown as Response;
}
