import http from 'node:http';
import http2 from 'node:http2';
import { PassThrough } from 'node:stream';
import { server } from 'nearmiss';
import * as undici from 'undici';
import { API, messageOf, sleep } from '../support/helpers.js';

const ignore = () => {};
const abortable = (send) => () => {
  const [body, controller] = [new PassThrough().on('error', ignore), new AbortController()];
  body.write('start');
  send(`${API}/upload`, { method: 'POST', body, duplex: 'half', signal: controller.signal }).catch(ignore);
  return () => controller.abort();
};

/** Each starts an upload that does not end, and returns the function that breaks it off. */
const UPLOADS = {
  fetch: abortable((...args) => fetch(...args)),
  undici: abortable(undici.request),
  'node:http'() {
    const request = http.request(`${API}/upload`, { method: 'POST' }).on('error', ignore);
    request.write('start');
    return () => request.destroy();
  },
  'node:http2'() {
    const session = http2.connect(API);
    session.request({ ':method': 'POST', ':path': '/upload' }).on('error', ignore).write('start');
    return () => session.destroy();
  },
};

describe.each(Object.entries(UPLOADS))('an upload by %s', (_, start) => {
  test.each(['stays open', 'breaks off'])('that %s fails the test if no mock could match it', async (end) => {
    server.post('/other');
    const breakOff = start();
    await sleep(50);
    if (end === 'breaks off') breakOff();
    await sleep(5);
    expect(messageOf(server.verify)).toContain(`1 request matched no mock.\n\nCall 1: POST ${API}/upload`);
    server.reset();
    breakOff();
  });

  test('that a mock could match is no call', async () => {
    server.post({ path: '/upload', body: 'whole' });
    const breakOff = start();
    await sleep(50);
    server.verify();
    breakOff();
    await sleep(5);
    expect(server.calls()).toEqual([]);
  });
});
