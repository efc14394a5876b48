import { createHash } from 'node:crypto';
import { crc32, gzipSync } from 'node:zlib';
import { GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import Stripe from 'stripe';
import { json, rejection } from '../support/helpers.js';
import { jwtOf, madeUp, reply, stable, startService, textOf } from '../support/recordings.js';

const typed = (type, body) => reply(body, { 'content-type': type });
const post = (body, type) => ({ method: 'POST', headers: { 'content-type': type }, body });
const base64 = (text) => Buffer.from(text).toString('base64');

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
});
afterEach(() => warn.mockRestore());

/** Records one call, and gives the file and the replayed response. */
async function roundTrip(answer, { path = '/', init, options } = {}) {
  const service = await startService(() => answer);
  const call = async () => {
    const response = await fetch(service.url + path, { redirect: 'manual', ...init });
    const bytes = Buffer.from(await response.arrayBuffer());
    return { headers: response.headers, bytes, text: String(bytes) };
  };
  const real = await service.record(call, options);
  return { real, file: textOf(service.file), ...(await service.replay(call, options)) };
}

test.each([
  { secret_scanning: { status: 'enabled' }, updates: { status: 'enabled' } },
  { session: { status: 'active', seats: 120 }, note: 'inactive' },
  { authorization_endpoint: 'https://id.test/authorize', token_endpoint_auth_methods_supported: ['private_key_jwt'] },
  { logprobs: [' world', 'utf8_decode2', '123456'].map((token) => ({ token, logprob: -1 })), token: ' world' },
  {
    token_type: 'bearer',
    max_tokens: 1024,
    prompt_tokens: 123456,
    nextPageToken: madeUp(),
    secret_name: 'prod-db-2024',
  },
  {
    key: 'photos/2024/a1b2c3d4e5f6a7b8.jpg',
    code: 'InvalidParameterValue',
    items: [{ key: 'PROJ-1234', code: 'E11000' }],
  },
  { sid: `SM${madeUp(32, '0123456789abcdef')}`, account_sid: `AC${madeUp(32, '0123456789abcdef')}` },
  { compass: 'north', bypass: 'always', pass: 12, has_password: true, password: null, secret: '********' },
  { permissions: { secrets: 'write' }, credentials: { user: 'ada', region: 'eu-west-1', expires: 1700000000 } },
  { errors: { password: ['is too short'] }, required: ['password', 'password_confirmation'] },
  { public_key: madeUp(40), idempotency_key: madeUp(), sha: madeUp(40, '0123456789abcdef') },
  { has_password: 'yes', object: { key: madeUp(), eTag: '1' } },
  { query: 'mutation L($password: String!) { login(password: $password, pin: $p) { token: accessToken2 } }' },
  { kind: 'ConfigMap', data: { build: madeUp() }, keys: [{ kty: 'EC', x: madeUp() }] },
  [null, { token: 12345 }],
])('ordinary data replays unchanged: %j', async (data) => {
  expect((await roundTrip(data)).text).toBe(JSON.stringify(data));
  expect(warn).not.toHaveBeenCalled();
});

test.each([
  ['a database URL', (pw) => ({ db: `postgres://app:${pw}@db/shop` })],
  ['a pair', (pw) => ({ env: [{ name: 'DB_PASSWORD', value: pw }] })],
  ['a pair, value first', (pw) => ({ Value: pw, Key: 'api-secret' })],
  ['a secure parameter', (pw) => ({ Name: '/shop/db', Type: 'SecureString', Value: pw })],
  ['a wrapped value', (pw) => ({ Item: { password: { S: pw }, user: { S: 'ada' } } })],
  ['a list', (pw) => ({ recovery_codes: [pw] })],
  ['JSON in a string', (pw) => ({ SecretString: JSON.stringify({ user: 'app', password: pw }) })],
  ['a GraphQL argument', (pw) => ({ query: `mutation { login(user: "ada", password: "${pw}") { id } }` })],
  ['a GraphQL comment', (pw) => ({ query: `# password=${pw}\n{ me { id } }` })],
  ['a GraphQL block string', (pw) => ({ query: `{ login(password: """${pw}""") { id } }` })],
  ['a GraphQL default', (pw) => ({ query: `query ($password: String = "${pw}") { me(password: $password) }` })],
  [
    'a GraphQL variable',
    (p) => ({ query: 'query ($p: String) { me(password: $p, n: $n) }', variables: { p, n: 'a' } }),
  ],
  ['a Kubernetes secret', (db) => ({ kind: 'Secret', metadata: { name: 'shop' }, stringData: { db } })],
  ["Azure's Key Vault", (value) => ({ value, id: 'https://shop.vault.test/secrets/db/1' })],
  ['a JSON Web Key', (d) => ({ kty: 'EC', crv: 'P-256', d })],
  ['a connection string', (pw) => ({ conn: `Server=db;User Id=app;Password=${pw};Encrypt=true` })],
  ['a .env file', (pw) => ({ content: `PORT=80\nSMTP_PASS=${pw}\n` })],
  ['a log line', (pw) => ({ log: `level=info url=/a?password=${pw} took=3` })],
  ['a link', (pw) => ({ next: `/a?page=2&client_secret=${pw}` })],
  ['an OAuth code', (pw) => ({ grant_type: 'authorization_code', code: pw })],
])('a plain word is masked in %s, and nothing else is', async (_, dataWith) => {
  const { file, text } = await roundTrip(dataWith('swordfish'), { init: json(dataWith('swordfish')) });
  expect(file).not.toContain('swordfish');
  expect(decodeURIComponent(text)).toBe(JSON.stringify(dataWith('<masked>')));
});

test.each([
  ['text/xml', (pw) => `<a><User>ada</User><ns:Password type="text">${pw}</ns:Password></a>`, '&lt;masked&gt;'],
  ['text/html', (pw) => `<input type="hidden" name="csrf_token" value="${pw}"><code>x</code>`, '&lt;masked&gt;'],
  ['application/yaml', (pw) => `db:\n  password: ${pw}\n  port: 1\n`, '<masked>'],
  [
    'text/plain',
    (pw) => `A=1\nDB_PASSWORD=${pw.replace('sword', 'a&b;')}\nError: password: ${pw.replace('sword', 'x7,')}`,
    '<masked>',
  ],
  ['application/yaml', (pw) => `db:\n  password: |\n    ${pw.replace('sword', 'a\n    b')}\n  port: 1\n`, '<masked>'],
  ['text/csv', (pw) => `note,password,n\r\n"a,""b""\n",${pw},1\r\n,"${pw}",\rx,${pw},2\ny,,3`, '<masked>'],
  ['application/x-ndjson', (pw) => `{"a":1}\n{"password":"${pw}"}\n`, '<masked>'],
  ['text/event-stream', (pw) => `event: a\ndata: {"secret": "${pw}"}\n\ndata: [DONE]\n\n`, '<masked>'],
  ['application/x-www-form-urlencoded', (pw) => `scope=a+b&access_token=${pw}`, '%3Cmasked%3E'],
  ['application/json', (pw) => `{ "id": 12345678901234567890,\n\t"é\\u00e9": 1.0, "pwd": "${pw}" }`, '<masked>'],
  ['application/json', (pw) => `{"cut": true, "password": "${pw}", "more`, '<masked>'],
])('%s keeps its form', async (type, textWith, mask) => {
  expect((await roundTrip(typed(type, textWith('swordfish')))).text).toBe(textWith(mask));
});

test.each([
  ['Kubernetes', (db) => ({ items: [{ metadata: {}, type: 'Opaque', data: { db, password: db } }] })],
  ["Google's Secret Manager", (data) => ({ name: 'projects/1/secrets/db/versions/1', payload: { data } })],
  ['KMS', (Plaintext) => ({ KeyId: '1', Plaintext })],
  ['DynamoDB', (B) => ({ Item: { password: { B } } })],
])('a secret that %s gives in base64 is replayed in base64', async (_, dataWith) => {
  expect(JSON.parse((await roundTrip(dataWith(base64(madeUp())))).text)).toEqual(dataWith(base64('<masked>')));
});

test.each([
  ['Vault', (db) => ({ lease_duration: 0, data: { db, host: 'db.test' } }), madeUp(), '<masked>'],
  ["Vault's versions", (db) => ({ lease_duration: 0, data: { data: { db }, metadata: {} } }), madeUp(), '<masked>'],
  ['a number of DynamoDB', (N) => ({ pin: { N } }), '4821', '0'],
  ['Telegram', (token) => ({ at: `/bot${token}/getMe` }), `110201543:AA${madeUp(33)}`, '%3Cmasked%3E'],
  ['Discord', (token) => ({ at: `/api/webhooks/${'1'.repeat(18)}/${token}` }), madeUp(68), '%3Cmasked%3E'],
])('a secret is found in %s', async (_, dataWith, secret, mask) => {
  expect(JSON.parse((await roundTrip(dataWith(secret))).text)).toEqual(dataWith(mask));
});

test("the keys of S3's objects are no secrets", async () => {
  const list = `<?xml version="1.0"?><ListBucketResult><Contents><Key>${madeUp()}</Key></Contents></ListBucketResult>`;
  expect((await roundTrip(typed('application/xml', list))).text).toBe(list);
});

test.each(['utf16le', 'latin1'])('text in %s keeps its charset', async (encoding) => {
  const bodyWith = (password) => Buffer.from(JSON.stringify({ name: 'Zoé', password }), encoding);
  const type = `application/json; charset=${encoding === 'latin1' ? 'iso-8859-1' : 'utf-16le'}`;
  expect((await roundTrip(typed(type, bodyWith('swordfish')))).bytes).toEqual(bodyWith('<masked>'));
});

test('well-known formats are masked under any name, and within a text', async () => {
  const tokens = [
    ['ghp', madeUp(36)].join('_'),
    ['sk', 'live', madeUp(24)].join('_'),
    ['xoxb', madeUp(12, '0123456789'), madeUp(24)].join('-'),
    ['glpat', madeUp(20)].join('-'),
    ['AK', 'IA', madeUp(16, 'ABCDEFGH234567')].join(''),
    ['AI', 'za', madeUp(35)].join(''),
  ];
  const [hook, pem] = [madeUp(), madeUp(64)];
  const armour = (edge) => `-----${edge} PRIVATE ${'KEY'}-----`;
  const { file, text } = await roundTrip({
    notes: tokens.map((token) => `use ${token}.`),
    hook: `https://hooks.slack.com/${'services'}/T01/B02/${hook}`,
    file: `${armour('BEGIN')}\n${pem}\n${armour('END')}\n`,
  });
  expect([...tokens, hook, pem].filter((secret) => file.includes(secret))).toEqual([]);
  expect(JSON.parse(text.replace(/masked-\d/g, 'masked'))).toEqual({
    notes: tokens.map(() => 'use <masked>.'),
    hook: `https://hooks.slack.com/${'services'}/T01/B02/%3Cmasked%3E`,
    file: `${armour('BEGIN')}\n<masked>\n${armour('END')}\n`,
  });
});

test('headers, and an OAuth code in a redirect', async () => {
  const [key, code] = [madeUp(), 'x7Kq2m'];
  const { file, headers } = await roundTrip(reply('', { location: `/cb?code=${code}&state=s1` }, 302), {
    init: { headers: { 'dd-application-key': key, 'x-vault-token': 'root', 'x-cache-key': 'a' } },
  });
  expect([key, code, 'root'].filter((secret) => file.includes(secret))).toEqual([]);
  expect(headers.get('location')).toBe('/cb?code=%3Cmasked%3E&state=s1');
});

test('a secret is sought elsewhere only if it is no word, and never within a word', async () => {
  const { text } = await roundTrip({ password: 'enabled', pwd: 'hunter2', a: 'enabled', b: 'hunter2, hunter23' });
  expect(JSON.parse(text)).toEqual({ password: '<masked>', pwd: '<masked>', a: 'enabled', b: '<masked>, hunter23' });
});

test('a mask keeps the data usable', async () => {
  const [claims, key] = [{ sub: 'ada', exp: 2000000000 }, madeUp()];
  const { text } = await roundTrip({
    id_token: jwtOf(claims),
    pin: 1234,
    SecretBinary: base64('swordfish'),
    api_key: key,
    content: base64(`key is ${key}!`),
  });
  const data = JSON.parse(text);
  const decoded = (part) => String(Buffer.from(part, 'base64url'));
  expect(data.id_token.split('.').map(decoded)).toEqual(['{"alg":"RS256"}', JSON.stringify(claims), '<masked>']);
  expect([data.pin, atob(data.SecretBinary), atob(data.content)]).toEqual([0, '<masked>', 'key is <masked>!']);
});

test('text that is nested in a request keeps its spelling, so that it matches', async () => {
  const body = String.raw`{"data":"{\"url\":\"a\\/b c\",\"pin\":1234,\"to\":\"\\/?q=a+b&pwd=x y\",\"next\":\"\\/?q=a+b%2c+pwd%3dswordfish\"}"}`;
  const { file, text } = await roundTrip('ok', { init: post(body, 'application/json') });
  expect([text, /1234|swordfish/.test(file.replace(/:\d{5}/g, ''))]).toEqual(['ok', false]);
});

test('a binary body keeps its length', async () => {
  const key = madeUp(12);
  const bodyWith = (value) => Buffer.from(`\n\x0c${value}\x10\x01\xff`, 'latin1');
  const { bytes } = await roundTrip(typed('application/x-protobuf', bodyWith(key)), {
    init: { headers: { 'x-api-key': key } },
  });
  expect(bytes).toEqual(bodyWith('<masked>****'));
});

describe('checksums agree with the stored body', () => {
  const body = '{"password":"swordfish"}';
  const digest = (algorithm, data, encoding) => createHash(algorithm).update(data).digest(encoding);
  const headersFor = (data) => ({
    etag: `"${digest('md5', data, 'hex')}"`,
    'content-md5': digest('md5', data, 'base64'),
    'content-digest': `sha-256=:${digest('sha256', data, 'base64')}:`,
    'x-amz-crc32': String(crc32(data)),
    'content-range': `bytes 0-${data.length - 1}/${data.length}`,
  });

  test('in headers', async () => {
    const { headers, text } = await roundTrip(reply(body, headersFor(body)));
    expect(Object.fromEntries(headers)).toEqual({ ...headersFor(text), 'content-length': String(text.length) });
  });

  test('in the body', async () => {
    const { text } = await roundTrip({ Body: body, MD5OfBody: digest('md5', body, 'hex') });
    const Body = '{"password":"<masked>"}';
    expect(JSON.parse(text)).toEqual({ Body, MD5OfBody: digest('md5', Body, 'hex') });
  });

  test('or are left out, where fetch has decompressed the body', async () => {
    const packed = gzipSync('plain');
    const { headers } = await roundTrip(reply(packed, { 'content-encoding': 'gzip', 'x-amz-crc32': crc32(packed) }));
    expect(headers.has('x-amz-crc32')).toBe(false);
  });

  test.each(['CRC32', 'CRC32C', 'CRC64NVME', 'SHA1', 'SHA256'])(
    'for the S3 SDK, with %s',
    async (ChecksumAlgorithm) => {
      const name = `x-amz-checksum-${ChecksumAlgorithm.toLowerCase()}`;
      const service = await startService(({ method }) =>
        reply(method === 'GET' ? body : '', { [name]: service.seen[0].headers[name] }),
      );
      const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' };
      const s3 = new S3Client({ endpoint: service.url, region: 'eu-west-1', forcePathStyle: true, credentials });
      const traffic = async () => {
        await s3.send(new PutObjectCommand({ Bucket: 'b', Key: 'k', Body: body, ChecksumAlgorithm }));
        return (
          await s3.send(new GetObjectCommand({ Bucket: 'b', Key: 'k', ChecksumMode: 'ENABLED' }))
        ).Body.transformToString();
      };
      expect([await service.record(traffic), await service.replay(traffic)]).toEqual([body, '{"password":"<masked>"}']);
    },
  );
});

test('"mask" and "unmask" overrule the judgement, and the run prints the names', async () => {
  const [key, token, literal] = [madeUp(), jwtOf({}), 'swordfish'];
  const data = { key, id_token: token, address: { street: 'A', number: 7 }, password: madeUp(), note: literal };
  const { text, headers } = await roundTrip(reply(data, { 'set-cookie': ['lang=en', 'sid=1'] }), {
    options: { mask: ['address', literal], unmask: ['key', 'ID_token', 'lang'] },
  });
  const masked = { address: { street: '<masked>', number: 0 }, password: '<masked>', note: '<masked>' };
  expect([JSON.parse(text), headers.getSetCookie()]).toEqual([{ ...data, ...masked }, ['lang=en', 'sid=<masked>']]);
  expect(warn.mock.calls.flat().map(stable)).toEqual([
    'nearmiss: masked in /n.har: (listed in "mask"), address, password, sid. If one is not a secret, list it in the option "unmask".',
  ]);
});

test('a multipart body keeps all but its secrets, whatever its subtype', async () => {
  const related = (boundary, password) =>
    post(
      `--${boundary}\r\nContent-Type: application/json\r\n\r\n{"name":"a","password":"${password}"}\r\n--${boundary}\r\nContent-ID: ${boundary}\r\n\r\nfile\r\n--${boundary}--`,
      `multipart/related; boundary="${boundary}"`,
    );
  const service = await startService(() => 'stored');
  const send = (init) => async () => (await fetch(service.url, init)).text();
  await service.record(send(related('one', 'swordfish')));
  expect(textOf(service.file)).not.toContain('swordfish');
  expect(await service.replay(send(related('two', 'other')))).toBe('stored');
  const changed = related('two', 'other');
  changed.body = changed.body.replace('file', 'else');
  expect((await rejection(service.replay(send(changed)))).name).toBe('UnmatchedRequestError');
});

test('the Stripe SDK gives the same bytes twice, and nothing about the machine', async () => {
  const service = await startService((_, count) => reply({ id: 'cus_1' }, { 'request-id': `req_${count}` }));
  const record = async () => {
    const { port } = new URL(service.url);
    const stripe = new Stripe(['sk', 'test', madeUp()].join('_'), { host: '127.0.0.1', port, protocol: 'http' });
    await service.record(async () => {
      await stripe.customers.create({ email: 'ada@a.test' });
      await stripe.customers.retrieve('cus_1');
    });
    return textOf(service.file);
  };
  const first = await record();
  expect(await record()).toBe(first);
  expect(JSON.parse(first).log.entries.map(({ request }) => request.headers.map(({ name }) => name))).toEqual([
    ['accept', 'authorization', 'content-type', 'stripe-version'],
    ['accept', 'authorization', 'content-type', 'stripe-version'],
  ]);
});

describe('a run that fails its check leaves the old file', () => {
  const refusal = async (answer, traffic) => {
    const service = await startService(answer);
    await service.record(() => {});
    const before = textOf(service.file);
    const { message } = await rejection(service.record(() => traffic(service.url)));
    expect(textOf(service.file)).toBe(before);
    return stable(message);
  };
  const key = madeUp();
  const withKey = (url) => fetch(url, { headers: { 'x-api-key': key } }).then((response) => response.arrayBuffer());

  test('a secret within an archive', async () => {
    expect(await refusal(() => Buffer.from(`PK\x03\x04\0${key}`), withKey)).toMatchInlineSnapshot(
      `"The recording /n.har was not saved. On replay, GET http://service/ would get a damaged reply, because masking a secret would invalidate a checksum inside the body. If the value is not a secret, list its name in the option "unmask". Otherwise mock this request."`,
    );
  });

  test('a range whose length would change', async () => {
    const answer = () => reply('pwd=abc&', { 'content-range': 'bytes 0-7/90' }, 206);
    expect(await refusal(answer, withKey)).toMatchInlineSnapshot(
      `"The recording /n.har was not saved. On replay, GET http://service/ would get a damaged reply, because masking a secret would change the length of a binary body or a byte range. If the value is not a secret, list its name in the option "unmask". Otherwise mock this request."`,
    );
  });

  test("a secret of the client's own as a key", async () => {
    const send = (url) => fetch(url, json({ api_key: key, limits: { [key]: 1 } }));
    expect(await refusal(() => 'ok', send)).toMatchInlineSnapshot(
      `"The recording /n.har was not saved. On replay, POST http://service/ would match no entry once its secrets are masked. If the value is not a secret, list its name in the option "unmask". Otherwise mock this request."`,
    );
  });
});

test('long runs of spaces do not stall the search for secrets', async () => {
  const spaces = ' '.repeat(200_000);
  const data = { block: `a="""${spaces}`, query: `query${spaces}a:${spaces}`, variables: {} };
  expect((await roundTrip(data)).text).toBe(JSON.stringify(data));
});
