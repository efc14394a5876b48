import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';

const TEXT = { 'content-type': 'text/plain' };
const ok = { status: 200, headers: TEXT, body: 'landed' };
const redirect = (status, location) => ({ status, headers: { location } });
const secrets = { authorization: 'Bearer t', cookie: 'a=1', 'x-kept': '1' };
const post = { method: 'POST', headers: { ...TEXT, ...secrets }, body: 'sent' };
const compressed = (coding, body) => ({ '/': { status: 200, headers: { ...TEXT, 'content-encoding': coding }, body } });

/**
 * `routes` are replies by path, in the words of a reply description; OTHER in a location stands for a second origin.
 * `init` is for the client. `abort` says at which stage the client gives up. `fetchOnly` marks what only fetch can do.
 */
export const scenarios = {
  text: { routes: { '/': ok } },
  'JSON both ways': {
    routes: { '/': { status: 201, headers: { 'content-type': 'application/json' }, body: '{"é":1}' } },
    init: { ...post, body: '{"ü":2}' },
  },
  'binary both ways': {
    routes: { '/': { ...ok, body: Buffer.from([0, 255, 128]) } },
    init: { method: 'PUT', body: Buffer.from([254, 0]) },
  },
  'a query and odd characters': { routes: { '/a%20b': ok }, path: '/a b?x=ü&x=%26' },
  'an error status with its own text': { routes: { '/': { ...ok, status: 503, statusText: 'Busy' } } },
  'repeated headers': {
    routes: {
      '/': {
        ...ok,
        headers: { ...TEXT, 'set-cookie': ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT', 'b=2'], 'x-two': ['1', '2'] },
      },
    },
  },
  HEAD: { routes: { '/': { ...ok, headers: { ...TEXT, 'content-length': '6' } } }, init: { method: 'HEAD' } },
  204: { routes: { '/': { status: 204, body: '' } } },
  304: { routes: { '/': { status: 304, body: '' } } },
  'an empty 200': { routes: { '/': { status: 200 } } },
  gzip: { routes: compressed('gzip', gzipSync('packed')) },
  deflate: { routes: compressed('deflate', deflateSync('packed')) },
  'raw deflate': { routes: compressed('deflate', deflateRawSync('packed')) },
  zstd: { routes: compressed('zstd', Buffer.from('28b52ffd20063100007061636b6564', 'hex')) },
  'gzip that stops short': { routes: compressed('gzip', gzipSync('packed').subarray(0, -8)) },
  'an empty body that claims gzip': { routes: compressed('gzip', '') },
  'damaged gzip': { routes: compressed('gzip', 'not packed') },
  br: { routes: compressed('br', brotliCompressSync('packed')) },
  'an unknown coding': { routes: compressed('rot13', 'cnpxrq') },
  'trailers, which do not count as headers': { routes: { '/': { ...ok, trailers: { 'x-two': '1' } } } },
  'a late body': { routes: { '/': { ...ok, bodyDelay: 20 } } },
  ...Object.fromEntries(
    [301, 302, 303, 307, 308].map((status) => [
      `a POST redirected by ${status}`,
      { routes: { '/': redirect(status, '/to?a=1#top'), '/to': ok }, init: post },
    ]),
  ),
  'a PUT redirected by 302': { routes: { '/': redirect(302, 'to'), '/to': ok }, init: { ...post, method: 'PUT' } },
  'a redirect to another origin': { routes: { '/': redirect(307, 'OTHER/to'), '/to': ok }, init: post },
  'a redirect with no location': { routes: { '/': { ...ok, status: 302 } } },
  'a redirect to another scheme': { routes: { '/': redirect(302, 'ftp://127.0.0.9/') } },
  'a redirect loop': { routes: { '/': redirect(302, '/') } },
  'redirect: manual': { routes: { '/': redirect(302, '/to') }, init: { redirect: 'manual' }, fetchOnly: true },
  'redirect: error': { routes: { '/': redirect(302, '/to') }, init: { redirect: 'error' }, fetchOnly: true },
  'a reset before the head': { routes: { '/': { error: 'ECONNRESET' } } },
  'a reset within the body': { routes: { '/': { ...ok, bodyError: 'ECONNRESET' } } },
  'abort before sending': { routes: { '/': ok }, abort: 'before' },
  'a timeout before the head': { routes: { '/': { ...ok, delay: Infinity } }, abort: 'head' },
  'a timeout within the body': { routes: { '/': { ...ok, bodyDelay: Infinity } }, abort: 'body' },
  'abort after the body was read': { routes: { '/': ok }, abort: 'after' },
  'a GET with a body': { routes: {}, init: { body: 'x' }, fetchOnly: true },
  'a forbidden method': { routes: {}, init: { method: 'TRACE' }, fetchOnly: true },
  'a bad header name': { routes: {}, init: { headers: { 'a b': '1' } }, fetchOnly: true },
  'a bad header value': { routes: {}, init: { headers: { a: '1\n2' } }, fetchOnly: true },
  'a bad redirect mode': { routes: {}, init: { redirect: 'maybe' }, fetchOnly: true },
  'a stream with no duplex': { routes: {}, init: { method: 'POST', body: new ReadableStream() }, fetchOnly: true },
  'padded and repeated request headers': {
    routes: { '/': ok },
    init: {
      headers: [
        ['X-Kept', ' 1 '],
        ['x-kept', '2'],
      ],
    },
    fetchOnly: true,
  },
  'a body that is no text': { routes: { '/': ok }, init: { method: 'post', body: { a: 1 } }, fetchOnly: true },
};
