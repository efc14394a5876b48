import type { ClientRequest } from 'node:http';

/** Node's own class, which nock and msw replace in the module with a subclass or a proxy. */
export function nodeClientRequest({
  ClientRequest: Exported,
  OutgoingMessage,
}: typeof import('node:http')): typeof ClientRequest {
  let { prototype } = Exported;
  while (Object.getPrototypeOf(prototype) !== OutgoingMessage.prototype) prototype = Object.getPrototypeOf(prototype);
  return prototype.constructor as typeof ClientRequest;
}
