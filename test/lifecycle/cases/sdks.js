import http2 from 'node:http2';
import { Readable } from 'node:stream';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { Client } from '@elastic/elasticsearch';
import got from 'got';
import { server } from 'nearmiss';
import { startRemote } from './remote.js';
import { afterAll, beforeAll, describe, expect, test } from './runner.js';

const ELASTIC = { 'x-elastic-product': 'Elasticsearch' };
const credentials = { accessKeyId: 'dummy', secretAccessKey: 'dummy' };

const SDKS = {
  Elasticsearch: {
    send: async (node) => (await new Client({ node }).search({ index: 'books', query: { term: { id: 7 } } })).took,
    pattern: { method: 'POST', path: '/books/_search', body: { query: { term: { id: 7 } } } },
    reply: { headers: ELASTIC, body: { took: 'ours' } },
  },
  'S3, with a streamed upload': {
    async send(endpoint) {
      const client = new S3Client({ endpoint, credentials, region: 'eu-west-1', forcePathStyle: true });
      const upload = { Bucket: 'b', Key: 'a/../c.txt', Body: Readable.from([Buffer.from('hello')]), ContentLength: 5 };
      return (await client.send(new PutObjectCommand(upload))).ETag;
    },
    pattern: { method: 'PUT', path: '/b/a/../c.txt', body: /hello/ },
    reply: { headers: { etag: 'ours' } },
  },
  got: {
    send: (url) =>
      got.post(`${url}/x`, { json: { a: 1 }, timeout: { connect: 5000, send: 5000, response: 5000 } }).text(),
    pattern: { method: 'POST', path: '/x', body: { a: 1 } },
    reply: 'ours',
  },
  'node:http2': {
    send(url) {
      const session = http2.connect(url);
      const stream = session.request({ ':method': 'POST', ':path': '/x' }).end('sent');
      return stream
        .toArray()
        .then(String)
        .finally(() => session.close());
    },
    pattern: { method: 'POST', path: '/x', body: 'sent' },
    reply: 'ours',
  },
};

let remote;
beforeAll(async () => {
  remote = await startRemote();
});
afterAll(async () => {
  const connections = await remote.connections();
  await remote.stop();
  expect(connections).toBe(0);
});

describe.each(Object.keys(SDKS))('%s', (name) => {
  const { send, pattern, reply } = SDKS[name];

  test('is mocked and matched', async () => {
    server.mock(pattern, reply);
    expect(await send(remote.url)).toBe('ours');
    expect(server).toHaveBeenCalledTimesWith(1, pattern);
  });

  test('is blocked => matched no mock & To mock it', () => send(remote.url).catch(() => {}), 30_000);
});

test("got's response timeout fires", async () => {
  server.get('/never', { delay: Infinity });
  await expect(got(`${remote.url}/never`, { timeout: { response: 100 }, retry: { limit: 0 } })).rejects.toThrow(
    "Timeout awaiting 'response' for 100ms",
  );
});
