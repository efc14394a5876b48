import { getRawRequest, type RequestController } from '@mswjs/interceptors';
import { XMLHttpRequestInterceptor } from '@mswjs/interceptors/XMLHttpRequest';

type Listener = (xhr: XMLHttpRequest, controller: RequestController) => Promise<void>;

class Detached extends XMLHttpRequestInterceptor {
  capture(): typeof XMLHttpRequest {
    this.setup();
    const captured = globalThis.XMLHttpRequest;
    for (const undo of this.subscriptions.splice(0)) undo();
    return captured;
  }
}

/** msw's XMLHttpRequest class, installed nowhere, so that it cannot collide with the user's own msw. */
export function interceptedXhr(listener: Listener): typeof XMLHttpRequest {
  const interceptor = new Detached();
  interceptor.on('request', ({ request, controller }) =>
    listener(getRawRequest(request) as XMLHttpRequest, controller),
  );
  return interceptor.capture();
}
