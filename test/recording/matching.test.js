import { spawn } from 'node:child_process';
import { once } from 'node:events';
import http from 'node:http';
import { createServer } from 'nearmiss';
import { API, json, messageOf, rejection } from '../support/helpers.js';
import { harOf, jwtOf, madeUp, newFile, reply, stable, startService, textOf, using } from '../support/recordings.js';

const text = async (url, init) => (await fetch(url, init)).text();
const data = async (url, init) => (await fetch(url, init)).json();
const bearer = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const failure = async (promise) => stable((await rejection(promise)).message);

async function inTurn(items, send) {
  const results = [];
  for (const item of items) results.push(await send(item));
  return results;
}

let warn;
beforeEach(() => {
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  return () => warn.mockRestore();
});

describe('"new"', () => {
  const login = (url) => data(`${url}/login`, json({ password: 'swordfish' }));

  test.each([
    ['a header', (url, { token }) => fetch(`${url}/b`, bearer(token))],
    ['a path', (url, { token }) => fetch(`${url}/b/${token}`)],
    ['a body', (url, { token }) => fetch(`${url}/b`, json({ token }))],
    ['Basic', (url, { token }) => fetch(`${url}/b`, { headers: { authorization: `Basic ${btoa(`ada:${token}`)}` } })],
    ['a JWT', (url, { jwt }) => fetch(`${url}/b`, bearer(jwt))],
  ])('never sends a mask in %s', async (_, send) => {
    const service = await startService(() => ({ token: madeUp(), jwt: jwtOf({ sub: 'ada' }) }));
    await service.record(() => login(service.url));
    const before = textOf(service.file);
    expect(await failure(service.add(async () => send(service.url, await login(service.url))))).toMatch(
      /^\w+ http:\/\/service\/b\S* was not sent, because it contains a masked value from a replayed reply instead of the real secret\. To get the real secret again, run the test with NEARMISS_RECORD=all\.$/,
    );
    expect([service.seen.length, textOf(service.file)]).toEqual([1, before]);
  });

  test.each([
    ['query', (url, otp) => text(`${url}/check?otp=${otp}`)],
    ['body', (url, otp) => text(`${url}/check`, json({ otp }))],
  ])('never sends a masked number in a %s', async (_, send) => {
    const { url, record, add, seen } = await startService(() => ({ otp: 482193 }));
    await record(() => data(url));
    expect(await failure(add(async () => send(url, (await data(url)).otp)))).toContain(
      'because it contains a masked value',
    );
    await add(async () => [await data(url), await text(`${url}/?page=0`)]);
    expect(seen.map((request) => request.url)).toEqual(['/', '/?page=0']);
  });

  test('nor does a passthrough, and the test fails even if the error is swallowed', async () => {
    const service = await startService(() => ({ token: madeUp() }));
    await service.record(() => login(service.url));
    await service.replay(async (api) => {
      const { token } = await login(service.url);
      await api
        .passthrough(`${API}/*`)
        .fetch(`${API}/b`, bearer(token))
        .catch(() => {});
      expect(messageOf(api.verify)).toBe(
        `GET ${API}/b was not sent, because it contains a masked value from a replayed reply instead of the real secret. Record this request too, or mock it.`,
      );
    });
  });

  test('nor does one whose body is streamed', async () => {
    const [service, other] = [await startService(() => ({ token: madeUp() })), await startService(() => 'ok')];
    await service.record(() => login(service.url));
    await service.replay(async (api) => {
      const { token } = await login(service.url);
      api.passthrough(`${other.url}/*`).get(`${other.url}/mocked`);
      const request = http.request(other.url, { method: 'POST' });
      request.write('first ', () => request.end(token));
      await once(request, 'error');
      expect([messageOf(api.verify).includes('contains a masked value'), other.seen]).toEqual([true, []]);
    });
  });

  test.each([
    ['GET', 'GET POST GET', ['1', '2', '3']],
    ['GET GET', 'GET POST GET', ['1', '3', '4']],
    ['GET', 'POST GET', ['2', '3']],
    ['GET POST', 'GET POST GET', ['1', '2', '3']],
  ])('after %s, it fetches what %s needs', async (first, second, expected) => {
    const service = await startService((_, count) => String(count));
    const traffic = (methods) => () => inTurn(methods.split(' '), (method) => text(service.url, { method }));
    await service.record(traffic(first));
    expect(await service.add(traffic(second))).toEqual(expected);
    const [file, fetched] = [textOf(service.file), service.seen.length];
    expect([await service.replay(traffic(second)), await service.add(traffic(second))]).toEqual([expected, expected]);
    expect([textOf(service.file), service.seen.length]).toEqual([file, fetched]);
  });

  test.each([
    ['GraphQL', json({ query: '{ cart }' }), json({ query: 'mutation { add }' })],
    ['AWS', ...['Db.GetItem', 'Db.PutItem'].map((name) => ({ method: 'POST', headers: { 'x-amz-target': name } }))],
  ])('knows the reads of %s from its writes', async (_, read, write) => {
    const service = await startService((_, count) => String(count));
    const traffic = (list) => () => inTurn(list, (init) => text(service.url, init));
    await service.record(traffic([read]));
    expect(await service.add(traffic([write, read]))).toEqual(['2', '3']);
  });

  test('masks a secret that only a replayed request names', async () => {
    const [service, key] = [await startService(() => 'ok'), madeUp()];
    const first = () => text(service.url, bearer(key));
    await service.record(first);
    await service.add(() => first().then(() => text(`${service.url}/keys/${key}`)));
    expect([service.seen.length, textOf(service.file).includes(key)]).toEqual([2, false]);
  });

  test('adds to a file in format 1, and leaves its entries as they are', async () => {
    const service = await startService(() => 'fresh');
    const old = textOf(new URL('format-1.har', import.meta.url));
    const file = newFile(old);
    const traffic = async () => [
      await text(`${service.url}/a`),
      await data(`${API}/login?api_key=a`, json({ user: 'ada', password: 'b' })),
    ];
    for (const record of ['new', 'none'])
      expect(
        await using(file, { record, only: { origin: expect.any(String), path: '/*' } }, (api) =>
          api.fetch(`${service.url}/a`).then(traffic),
        ),
      ).toEqual(['fresh', { token: '<masked>', id: 7 }]);
    expect(JSON.parse(textOf(file)).log.entries).toEqual(expect.arrayContaining(JSON.parse(old).log.entries));
  });
});

describe('a mask stands for one value', () => {
  test('or one segment', async () => {
    const id = madeUp();
    const service = await startService(({ method, url }) =>
      method === 'POST' ? { session_id: id } : `${url.split('/').length - 1} segments`,
    );
    const traffic = (tails) => async () => {
      const { session_id } = await data(`${service.url}/sessions`, { method: 'POST' });
      return inTurn(tails, (tail) => text(`${service.url}/sessions/${session_id}${tail}`).catch(({ name }) => name));
    };
    await service.record(traffic(['', '/messages']));
    expect(await service.replay(traffic(['/messages', '', '/other']))).toEqual([
      '3 segments',
      '2 segments',
      'UnmatchedRequestError',
    ]);
  });

  test('or as many segments as its secret had', async () => {
    const secret = `${madeUp(8)}/${madeUp(8)}`;
    const service = await startService(() => 'ok');
    const traffic = (paths) => () =>
      inTurn(paths, (path) => text(`${service.url}/hook/${path}`).catch(({ name }) => name));
    await service.record(traffic([secret]), { mask: [secret] });
    expect(await service.replay(traffic([secret, 'dummy', `${secret}/more`]))).toEqual([
      'ok',
      'ok',
      'UnmatchedRequestError',
    ]);
  });

  test('not for an object, and not for the rest of a text', async () => {
    const service = await startService(() => 'ok');
    const query = (rest) => ({ query: `{ login(password: "a") ${rest} }`, password: 'a' });
    const traffic = (bodies) => () => inTurn(bodies, (body) => text(service.url, json(body)).catch(() => 'miss'));
    await service.record(traffic([query('{ id }')]));
    const others = [{ ...query('{ id }'), password: { $ne: 1 } }, query('drop(table: "users") { id }')];
    expect(await service.replay(traffic([query('{ id }'), ...others]))).toEqual(['ok', 'miss', 'miss']);
  });

  test('and the syntax of GraphQL is never taken for one', async () => {
    const service = await startService(() => 'ok');
    const send = (field, password) => () =>
      text(
        service.url,
        json({ query: `mutation M($password:  String!){${field}(password: $password){id}}`, variables: { password } }),
      );
    await service.record(send('login', 'swordfish'));
    expect(await service.replay(send('login', 'dummy'))).toBe('ok');
    expect(await failure(service.replay(send('deleteAccount', 'dummy')))).toContain('✗ body');
  });

  test('not for a value of the same name elsewhere', async () => {
    const har = harOf([{ url: `${API}/?token=a`, method: 'POST', postData: { text: '{"token":"<masked>"}' } }]);
    const traffic = () => inTurn('ab', (token) => text(`${API}/?token=${token}`, json({ token })).catch(() => 'miss'));
    expect(await using(har, {}, traffic)).toEqual(['ok', 'miss']);
  });

  test('and an exact entry wins over it', async () => {
    const entry = (query, body) => [{ url: `${API}/a?${query}` }, { content: { text: body } }];
    const har = harOf(entry('a=<masked>&b=<masked>', 'two'), entry('a=<masked>&b=1', 'one'), entry('a=1&b=1', 'exact'));
    const traffic = () => inTurn(['a=1&b=1', 'a=2&b=1', 'a=2&b=2'], (query) => text(`${API}/a?${query}`));
    expect(await using(har, {}, traffic)).toEqual(['exact', 'one', 'two']);
  });
});

describe('several secrets', () => {
  test('a key that is no credential stays in the match', async () => {
    const service = await startService(({ url }) => url);
    const ask = (keys) => () => inTurn(keys, (key) => text(`${service.url}/?key=${key}`));
    await service.record(ask(['a', 'b']));
    expect(await service.replay(ask(['b']))).toEqual(['/?key=b']);
  });

  test('those that replies gave are told apart, in any order', async () => {
    const users = new Map();
    const service = await startService(({ method, url, headers, text }) => {
      if (method !== 'POST') return users.get(url.slice(4) || headers.authorization.slice(7));
      const token = madeUp();
      users.set(token, text);
      return { token };
    });
    const traffic = (order) => async () => {
      const tokens = await inTurn(
        ['ada', 'bob', 'cy'],
        async (body) => (await data(service.url, { method: 'POST', body })).token,
      );
      const ask = async (at) => [
        await text(`${service.url}/me/`, bearer(tokens[at])),
        await text(`${service.url}/me/${tokens[at]}`),
      ];
      return [tokens, (await inTurn(order, ask).catch(({ name }) => [name])).flat()];
    };
    await service.record(traffic([0, 1]));
    expect(await service.replay(traffic([1, 0, 1]))).toEqual([
      ['<masked>', '<masked-2>', '<masked-3>'],
      ['bob', 'bob', 'ada', 'ada', 'bob', 'bob'],
    ]);
    expect((await service.replay(traffic([2])))[1]).toEqual(['UnmatchedRequestError']);
  });

  test("the client's own go by order, and a guess fails the test", async () => {
    const service = await startService(({ text }) => reply('', {}, text.includes('right') ? 200 : 401));
    const logIn = (passwords) => () =>
      inTurn(passwords, async (password) => (await fetch(service.url, json({ password }))).status);
    await service.record(logIn(['right', 'wrong']));
    expect(await service.replay(logIn(['right', 'wrong', 'right']))).toEqual([200, 401, 200]);
    expect(await service.replay(logIn(['dummy', 'dummy']))).toEqual([200, 401]);
    expect(await failure(service.replay(logIn(['wrong'])))).toMatchInlineSnapshot(
      `"POST http://service/ was recorded 2 times with different secrets, starting at entry 1 of /n.har. Secrets are not stored, so these entries are replayed in order. The test made only some of these requests, so it may have received the wrong reply. If the secret does not affect the reply, list its name in the option "ignore". To record it again, run the test with NEARMISS_RECORD=all."`,
    );
    expect(await failure(service.replay(logIn(['right', 'right', 'wrong'])))).toMatchInlineSnapshot(
      `"POST http://service/ was recorded 2 times with different secrets, starting at entry 1 of /n.har. Secrets are not stored, so these entries are replayed in order. The test sent the request again with another secret, so it may have received the wrong reply. If the secret does not affect the reply, list its name in the option "ignore". To record it again, run the test with NEARMISS_RECORD=all."`,
    );
  });
});

describe('headers', () => {
  test.each([
    ['x-amz-target', 'DynamoDB_20120810.GetItem', 'DynamoDB_20120810.DeleteItem'],
    ['soapaction', '"urn:Get"', '"urn:Delete"'],
    ['range', 'bytes=0-1', 'bytes=5-9'],
    ['dropbox-api-arg', '{"path":"/a"}', '{"path":"/b"}'],
    ['x-http-method-override', 'GET', 'DELETE'],
    ['content-type', 'application/soap+xml; action="urn:Get"', 'application/soap+xml; action="urn:Delete"'],
  ])('%s names the operation', async (name, recorded, other) => {
    const service = await startService(() => 'ok');
    const send = (value) => () => text(service.url, { method: 'POST', headers: { [name]: value }, body: '{}' });
    await service.record(send(recorded));
    expect(await service.replay(send(recorded))).toBe('ok');
    expect(await failure(service.replay(send(other)))).toContain('✓ path  ✗ headers');
    if (name !== 'content-type') expect(await service.replay(send(other), { ignore: [name] })).toBe('ok');
  });

  test('an entry that was written with no headers matches any operation', async () => {
    const send = () => text(API, { headers: { 'x-amz-target': 'GetItem' } });
    expect(await using(harOf([{ url: API }]), {}, send)).toBe('ok');
  });

  test('others choose among equal requests, and cause a warning in place of a miss', async () => {
    const service = await startService(({ headers }) => `${headers['x-shop']} ${Boolean(headers.authorization)}`);
    const all = [{ 'x-shop': 'a' }, { 'x-shop': 'b' }, { 'x-shop': 'b', authorization: 'Bearer a' }];
    const ask = (list) => () => inTurn(list, (headers) => text(service.url, { headers }));
    const real = await service.record(ask(all));
    warn.mockClear();
    expect(await service.replay(ask(all.toReversed()))).toEqual(real.toReversed());
    await service.replay(ask([{ 'x-shop': 'c' }]), { ignore: ['x-shop'] });
    expect(warn).not.toHaveBeenCalled();
    expect(await service.replay(ask([{ 'x-shop': 'c' }, { 'x-shop': 'c' }]))).toEqual(real.slice(0, 2));
    expect(warn.mock.calls.flat().map(stable)).toEqual([
      'nearmiss: GET http://service/ got the reply of entry 1 of /n.har, which was recorded with a different "x-shop" header. If that header does not affect the reply, list it in the option "ignore". To record it again, run the test with NEARMISS_RECORD=all.',
    ]);
  });

  test('a 304 answers only a conditional request', async () => {
    const service = await startService(() => reply('', {}, 304));
    const ask = (headers) => async () => (await fetch(service.url, { headers })).status;
    await service.record(ask({ 'if-none-match': '"a"' }));
    expect(await service.replay(ask({ 'if-none-match': '"a"' }))).toBe(304);
    expect(await failure(service.replay(ask({})))).toBe(
      'GET http://service/ has no if-none-match or if-modified-since header, so the 304 in entry 1 of /n.har cannot answer it. To record it again, run the test with NEARMISS_RECORD=all.',
    );
  });
});

describe('a token from a reply must come back', () => {
  test.each([
    ['the header "authorization"', (url, token) => text(`${url}/me`, bearer(token))],
    ['the header "cookie"', (url, token) => text(`${url}/me`, { headers: token && { cookie: `sid=${token}` } })],
    ['the URL or body', (url, token) => text(`${url}/me?access_token=${token}`)],
    ['the URL or body', (url, token) => text(`${url}/me`, json({ token: String(token) }))],
  ])('in %s', async (place, ask) => {
    const { url, record, replay } = await startService(({ url }) => (url === '/login' ? { token: madeUp() } : 'Ada'));
    const traffic = (field) => async () => ask(url, (await data(`${url}/login`))[field]);
    await record(traffic('token'));
    expect(await replay(traffic('token'))).toBe('Ada');
    expect(await replay(() => ask(url, 'no-login'))).toBe('Ada');
    expect(await replay(traffic('typo'), { ignore: ['authorization', 'cookie', 'access_token', 'token'] })).toBe('Ada');
    expect((await failure(replay(traffic('typo')))).replace(/^\S+ \S+ /, '')).toBe(
      `does not send back a secret from an earlier reply. When entry 2 of /n.har was recorded, the secret was in ${place}. Check that the client sends the token that it received. If it sends its own token on purpose, list that name in the option "ignore".`,
    );
  });

  test('unless it is a number, whose mask is 0', async () => {
    const { url, record, replay } = await startService(() => ({ pin: 482193, password: madeUp() }));
    const traffic = async () => (await data(url, json({ pin: (await data(url)).pin }))).pin;
    await record(traffic);
    expect(await replay(traffic)).toBe(0);
  });
});

describe.each(['all', 'new'])('tests that share a file, recorded with "%s"', (record) => {
  const file = newFile();
  let service;
  beforeAll(async () => {
    service = await startService(({ url, text }) =>
      reply('', {}, url === '/same' || text.includes('right') ? 200 : 401),
    );
  });
  const logIn = (mode, password) =>
    using(file, { record: mode, only: `${service.url}/*` }, async () => {
      await fetch(`${service.url}/same`);
      return (await fetch(service.url, json({ password }))).status;
    });

  test.each([
    ['right', 200],
    ['wrong', 401],
  ])('the %s password', async (password, status) => {
    expect([await logIn(record, password), await logIn('none', password)]).toEqual([status, status]);
  });

  test('equal replies are stored once, and a third test gets no reply on which they differ', async () => {
    const entries = JSON.parse(textOf(file)).log.entries;
    expect(entries.map(({ response, _tests }) => [response.status, _tests.length])).toEqual([
      [200, 1],
      [401, 1],
      [200, 2],
    ]);
    const group = `test/recording/matching.test.js > tests that share a file, recorded with \\"${record}\\"`;
    expect(await failure(logIn('none', 'right'))).toBe(
      `This test has not recorded POST http://service/ in /n.har, and the tests that did got different replies: "${group} > the right password" and "${group} > the wrong password". To record it for this test, run the test with NEARMISS_RECORD=new.`,
    );
  });
});

describe('a test that has recorded nothing gets the replies of another', () => {
  let service;
  const logIn = () => text(service.url, json({ password: 'swordfish' }));

  test('which records', async () => {
    service = await startService(() => 'welcome');
    expect(await service.record(logIn)).toBe('welcome');
  });

  test('with a warning where a secret may differ', async () => {
    expect(await service.replay(logIn)).toBe('welcome');
    expect(stable(console.warn.mock.lastCall[0])).toMatchInlineSnapshot(
      `"nearmiss: POST http://service/ got the reply that "test/recording/matching.test.js > a test that has recorded nothing gets the replies of another > which records" recorded, but this test may be sending a different secret. To record it for this test, run the test with NEARMISS_RECORD=new."`,
    );
  });
});

test('two servers that get different replies to one request cannot share a file', async () => {
  const service = await startService((_, count) => reply('', {}, 200 + count));
  const [first, second] = [1, 2].map(() =>
    createServer().replay(service.file, { record: 'new', only: `${service.url}/*` }),
  );
  for (const api of [first, second]) await api.fetch(service.url);
  await first.close();
  const before = textOf(service.file);
  expect(await failure(second.close())).toMatchInlineSnapshot(
    `"The recording /n.har was not saved. On replay, GET http://service/ would get the reply to another request (status 201) instead of its own (status 202). If tests or servers share the file, give each its own file. Otherwise run the test with NEARMISS_RECORD=all, or mock this request."`,
  );
  expect(textOf(service.file)).toBe(before);
});

test("a parser of the user's does not change the match", async () => {
  const service = await startService(() => 'ok');
  const send = (api) => {
    api.configure({ parsers: { 'text/csv': ({ text }) => text.split(',') } });
    return text(service.url, { method: 'POST', headers: { 'content-type': 'text/csv' }, body: Buffer.from('a,b') });
  };
  expect([await service.record(send), await service.replay(send)]).toEqual(['ok', 'ok']);
});

test('a miss that a mask has caused says so', async () => {
  const service = await startService(() => ({ secret: 'garden' }));
  const traffic = async () => fetch(`${service.url}/rooms/${(await data(service.url)).secret}`);
  await service.record(traffic);
  expect(await failure(service.replay(traffic))).toContain(
    'The request contains a masked value from an earlier reply. If that value is not a secret, list its name in the option "unmask" and record again.',
  );
});

test('the lock of a process that was killed while saving is taken over', async () => {
  const file = newFile();
  const program = `import fs from 'node:fs'; import http from 'node:http';
import { createServer } from 'nearmiss';
    const write = fs.writeFileSync;
    fs.writeFileSync = (path, ...rest) => (path.endsWith('.tmp') ? process.kill(process.pid, 'SIGKILL') : write(path, ...rest));
    await createServer().replay(${JSON.stringify(file)}, { record: 'all' }).close();`;
  const [, signal] = await once(spawn(process.execPath, ['--input-type=module', '-e', program]), 'exit');
  expect(signal).toBe('SIGKILL');
  await using(file, { record: 'all' }, () => {});
  expect(JSON.parse(textOf(file)).log.entries).toEqual([]);
}, 15_000);
