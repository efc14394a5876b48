import http from 'node:http';
import { stripVTControlCharacters } from 'node:util';
import { createServer } from 'nearmiss';

/** A loopback address where nothing listens, so that a request which escapes a broken build reaches no other host. */
export const API = 'http://127.0.0.9:4010';

export const json = (body, headers) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});

/** A server of its own, which answers everything. Nothing sent to it can reach a socket. */
export async function recorded(...requests) {
  const api = createServer().mock('*');
  for (const request of requests) await api.fetch(...[request].flat());
  return api;
}

/** Whether a pattern matches a request, which must be the same for a mock and for the history. */
export async function matches(pattern, url, init, options) {
  const api = createServer(options).catch(404).mock(pattern, 200);
  const asMock = (await api.fetch(url, init)).status === 200;
  expect(api.called(pattern)).toBe(asMock);
  return asMock;
}

export function plain(text) {
  return stripVTControlCharacters(text).replace(/declared at \S+:\d+/g, 'declared at <here>');
}

export function messageOf(run) {
  try {
    run();
  } catch (error) {
    return plain(error.message);
  }
  throw new Error('Expected it to throw.');
}

export function rejection(promise) {
  return promise.then(
    () => Promise.reject(new Error('Expected it to reject.')),
    (error) => error,
  );
}

export function httpRequest(url, { body, ...options } = {}, client = http) {
  return new Promise((resolve, reject) => {
    const request = client.request(url, options, (response) => {
      const chunks = [];
      response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
      response.on('end', () => {
        const { statusCode: status, statusMessage: statusText, headers, rawHeaders } = response;
        resolve({
          status,
          statusText,
          headers,
          rawHeaders,
          bytes: Buffer.concat(chunks),
          text: Buffer.concat(chunks).toString(),
        });
      });
    });
    request.on('error', reject).end(body);
  });
}

/** `line` is such as 'GET /users'. */
export function http2Request(session, line, body) {
  const [method, path] = line.split(' ');
  return new Promise((resolve, reject) => {
    const result = { text: '' };
    const stream = session.request({ ':method': method, ':path': path }).setEncoding('utf8').on('error', reject);
    stream.on('response', (headers) => Object.assign(result, { status: headers[':status'], headers }));
    stream.on('trailers', (trailers) => Object.assign(result, { trailers }));
    stream.on('data', (chunk) => Object.assign(result, { text: result.text + chunk }));
    stream.on('close', () => resolve(result)).end(body);
  });
}

export function streamOf(...parts) {
  return new ReadableStream({
    start(controller) {
      for (const part of parts) controller.enqueue(new TextEncoder().encode(part));
      controller.close();
    },
  });
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
