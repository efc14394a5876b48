import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import { brotliCompressSync, brotliDecompressSync, deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib';
import { GetObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { rejection } from '../support/helpers.js';
import { madeUp, reply, stable, startService, textOf } from '../support/recordings.js';

beforeAll(() => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  return () => warn.mockRestore();
});

const LOG = 'one line of a log\n'.repeat(20);
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('base64');

const raw = (url, options) => async () => {
  const response = await new Promise((resolve, reject) => http.get(url, { ...options }, resolve).on('error', reject));
  return { coding: response.headers['content-encoding'], bytes: Buffer.concat(await response.toArray()) };
};

test.each([
  ['gzip', gzipSync, gunzipSync],
  ['deflate', deflateSync, inflateSync],
  ['br', brotliCompressSync, brotliDecompressSync],
  ['gzip, br', (text) => brotliCompressSync(gzipSync(text)), (bytes) => gunzipSync(brotliDecompressSync(bytes))],
])('%s is replayed to a client that asks for it, and only to such a client', async (coding, pack, unpack) => {
  const service = await startService(() => reply(pack(LOG), { 'content-encoding': coding }));
  const asking = raw(service.url, { headers: { 'accept-encoding': coding } });
  await service.record(asking);
  expect(textOf(service.file)).not.toContain('_compressed');
  const replayed = await service.replay(asking);
  expect([replayed.coding, String(unpack(replayed.bytes))]).toEqual([coding, LOG]);
  expect(await service.replay(raw(service.url))).toEqual({ coding: undefined, bytes: Buffer.from(LOG) });
});

describe('an object that is stored compressed', () => {
  async function roundTrip(content) {
    const packed = gzipSync(content, { level: 1 });
    const headers = { 'content-encoding': 'gzip', 'content-length': packed.length };
    const service = await startService(() => reply(packed, { ...headers, 'x-amz-checksum-sha256': sha256(packed) }));
    const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' };
    const s3 = new S3Client({ endpoint: service.url, region: 'eu-west-1', forcePathStyle: true, credentials });
    const get = async () => {
      const { Body, $metadata, ...rest } = await s3.send(new GetObjectCommand({ Bucket: 'b', Key: 'k' }));
      return { ...rest, bytes: await Body.transformToByteArray() };
    };
    return { service, get, real: await service.record(get), replayed: await service.replay(get) };
  }

  test('replays with the same bytes, length and checksum', async () => {
    const { real, replayed } = await roundTrip(LOG);
    expect(replayed).toEqual(real);
  });

  test('has its secrets masked in both copies', async () => {
    const { replayed, service } = await roundTrip(JSON.stringify({ password: madeUp() }));
    const { text, _compressed } = JSON.parse(textOf(service.file)).log.entries[0].response.content;
    const copies = [text, gunzipSync(Buffer.from(_compressed, 'base64')), gunzipSync(replayed.bytes)];
    expect(copies.map(String)).toEqual(Array(3).fill('{"password":"<masked>"}'));
    expect([replayed.ContentLength, replayed.ChecksumSHA256]).toEqual([replayed.bytes.length, sha256(replayed.bytes)]);
  });

  test('is refused once only one copy has been edited', async () => {
    const { service, get } = await roundTrip(LOG);
    writeFileSync(service.file, textOf(service.file).replace('one line', 'a line'));
    expect(stable((await rejection(service.replay(get))).message)).toBe(
      'The body of entry 1 of /n.har differs from its copy in "_compressed", so one of them was edited. To record it again, run the test with NEARMISS_RECORD=all.',
    );
  });
});

test.each([
  ['an unknown coding', 'compress', {}],
  ['a HEAD', 'gzip', { method: 'HEAD' }],
])('%s keeps its header', async (_, coding, options) => {
  const service = await startService(() => reply('abc', { 'content-encoding': coding }));
  const real = await service.record(raw(service.url, options));
  expect(await service.replay(raw(service.url, options))).toEqual({ ...real, coding });
});

test.each([
  [gzipSync(LOG).subarray(10), 'its body cannot be decompressed, so it cannot be searched for secrets'],
  [gzipSync('{"password":"swordfish"}'), 'it is a byte range of a compressed body, and contains a secret'],
])('a compressed range that cannot be masked is not recorded (%#)', async (bytes, problem) => {
  const service = await startService(() => reply(bytes, { 'content-encoding': 'gzip' }, 206));
  expect(stable((await rejection(service.record(raw(service.url)))).message)).toBe(
    `The response to GET http://service/ cannot be recorded: ${problem}. Mock this request.`,
  );
});
