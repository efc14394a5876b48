import { setTimeout as sleep } from 'node:timers/promises';
import { PAUSE, replyTo } from './xhr-routes.js';

/** A node:http listener that plays the routes. */
export async function playXhrRoute(request, response) {
  const body = await request.toArray().catch(() => undefined);
  if (!body) return;
  const { method, headers } = request;
  const reply = replyTo(/[\w-]*(?=\?|$)/.exec(request.url)[0], {
    method,
    headers,
    text: Buffer.concat(body).toString(),
  });
  if (reply.delay) return;
  if (reply.error) return request.socket.destroy();
  response.statusCode = reply.status ?? 200;
  if (reply.statusText) response.statusMessage = reply.statusText;
  for (const header of Object.entries({ 'cache-control': 'no-store', ...reply.headers })) response.setHeader(...header);
  if (!reply.parts) return response.end(reply.body);
  response.flushHeaders();
  for (const part of reply.parts) {
    if (part === undefined) return;
    await sleep(PAUSE);
    response.write(part);
  }
  if (reply.bodyError) request.socket.destroy();
  else response.end();
}
