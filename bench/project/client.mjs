import http from 'node:http';

/** Node's HTTP server and client take some ten thousand requests to reach their steady speed. */
const HTTP_WARM_UP = 3000;

export const BODY = JSON.stringify({ sku: 'A1', qty: 2, note: 'leave at the door' });
export const POST = { method: 'POST', headers: { 'content-type': 'application/json' }, body: BODY };

export const viaFetch = async (url) => (await fetch(url, POST)).json();

export const viaHttp = (url) =>
  new Promise((resolve, reject) => {
    const request = http.request(url, { method: 'POST', headers: POST.headers }, (response) => {
      let text = '';
      response.on('data', (chunk) => {
        text += chunk;
      });
      response.on('end', () => resolve(JSON.parse(text)));
    });
    request.on('error', reject).end(BODY);
  });

export async function undiciClient() {
  const { request } = await import('undici');
  return async (url) => (await request(url, POST)).body.json();
}

export const viaXhr = (url) =>
  new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open('POST', url);
    xhr.setRequestHeader('content-type', POST.headers['content-type']);
    xhr.onload = () => resolve(JSON.parse(xhr.responseText));
    xhr.onerror = reject;
    xhr.send(BODY);
  });

/** Microseconds a step, over one second that follows some milliseconds of warming up. */
export async function timed(step, warmUp = 500) {
  let perStep;
  let done = 0;
  for (const milliseconds of [warmUp, 1000]) {
    const [start, before] = [performance.now(), done];
    while (performance.now() - start < milliseconds) await step(done++);
    perStep = ((performance.now() - start) * 1000) / (done - before);
  }
  return perStep;
}

/** Sends to the routes in a scattered order, one request at a time, and checks each reply. */
export function timeRequests(send, origin, routes) {
  const urls = routes.map(({ path }) => origin + path.replace(':id', '7'));
  return timed(
    async (count) => {
      const id = (count * 617) % routes.length;
      const reply = await send(urls[id]);
      if (reply.id !== id) throw new Error(`Wrong reply for ${urls[id]}: ${JSON.stringify(reply)}`);
    },
    send === viaFetch ? undefined : HTTP_WARM_UP,
  );
}
