import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';

const viaAgent = (client, scheme) => (url, body) =>
  new Promise((resolve, reject) => {
    const request = client.request(url.replace('http', scheme), { method: body ? 'POST' : 'GET' }, (response) => {
      let text = '';
      response
        .on('data', (chunk) => (text += chunk))
        .on('end', () => resolve(text))
        .on('error', reject);
    });
    request.on('error', reject).end(body);
  });
const optionsFor = (body) => ({ method: body ? 'POST' : 'GET', body });

const inDom = {
  fetch: async (url, body) => (await fetch(url, optionsFor(body))).text(),
  XMLHttpRequest: (url, body) =>
    new Promise((resolve, reject) => {
      const xhr = Object.assign(new XMLHttpRequest(), {
        onload: () => resolve(xhr.responseText),
        onerror: () => reject(new Error('Network Error')),
      });
      xhr.open(body ? 'POST' : 'GET', url);
      xhr.send(body);
    }),
};

const inNode = (undici) => ({
  fetch: inDom.fetch,
  'node:http': viaAgent(http, 'http'),
  'node:https': viaAgent(https, 'https'),
  undici: async (url, body) => (await undici.request(url, optionsFor(body))).body.text(),
  'node:http2'(url, body) {
    const session = http2.connect(url).on('error', () => {});
    const stream = session.request({ ':method': body ? 'POST' : 'GET', ':path': new URL(url).pathname }).end(body);
    return stream
      .toArray()
      .then(String)
      .finally(() => session.close());
  },
});

/** Every client of this environment, each as a function of a URL and a body that gives the text of the response. */
export const clients = typeof document === 'undefined' ? inNode(await import('undici')) : inDom;
