import { createServer } from 'nearmiss';
import { json, messageOf, recorded } from '../support/helpers.js';

const S = 'https://shop.test';
const text = (body, type = 'text/plain') => ({ method: 'POST', headers: { 'content-type': type }, body });
const diffOf = async (pattern, ...request) => {
  const api = await recorded(request);
  return messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern)).split('+ Received\n\n')[1];
};

describe('a credential is masked', () => {
  test.each(
    [
      [{ body: /scope=read/ }, text('grant_type=a&client_secret=hush')],
      [{ body: JSON.stringify({ user: 'b' }) }, json({ user: 'a', password: 'hush' })],
      [{ body: expect.stringContaining('<id>') }, text('<login><Password>hush</Password></login>')],
      [{ body: 'a' }, text('<login apiKey="hush"/>')],
      [{ body: 'a\nb' }, text('user: a\npwd: hush\n')],
      [{ body: 'a' }, json({ inner: JSON.stringify({ token: 'hush' }) })],
      [{ body: /a{9}/ }, text('--b\r\nContent-Disposition: form-data; name="password"\r\n\r\nhush\r\n--b--\r\n')],
      [{ body: {} }, json({ userToken: 'hush', pwd: 'hush', USER_PASS: 'hush', db: 'postgres://ada:hush@db/a' })],
      [{ body: {} }, text('auth[token]=hush&user[pin]=hush', 'application/x-www-form-urlencoded')],
      [{ body: { a: 1 } }, text('{"password":"hush" x', 'application/json')],
      [{ body: { a: 1 } }, text('{"a":x,"pwd":"hush"}', 'application/json')],
      [{ body: { next: '/a' } }, json({ next: '/b?access_token=hush' })],
      [{ partialBody: { passwort: 'a' } }, json({ password: 'hush' })],
      [{ body: {} }, json({ env: [{ name: 'DB_PASSWORD', value: 'hush' }] })],
      [{ body: {} }, json({ query: '{ login(password: "hush") }' })],
      [{ body: {} }, json({ note: `use ${['ghp', 'hush'.repeat(9)].join('_')}` })],
      [{ body: {} }, json({ code: 'hush7Kq2mXv9Lp4Tz8Rw' })],
      [{ body: Buffer.from('pwe') }, text('pwd=hush')],
      ['/other?a=1', {}, '?auth%5Btoken%5D=hush&input=%7B%22password%22%3A%22hush%22%7D'],
    ].map(([pattern, init, search = '']) => [pattern, init, search]),
  )('%#', async (pattern, init, search) => {
    const api = await recorded([S + search, init]);
    expect(messageOf(() => expect(api).toHaveBeenCalledWithRequest(pattern))).not.toMatch(/hush|68 75 73 68/);
  });

  test('unless the pattern names it, or it is none', async () => {
    expect(await diffOf({ body: 'password=a' }, S, text('password=b&client_secret=hush'))).toBe(
      '- body: "password=a"\n+ body: "password=b&client_secret=<masked>"',
    );
    expect(await diffOf({ body: {} }, S, json({ nextPageToken: 'a', max_tokens: 1, bypass: 2 }))).toBe(
      '  body: {\n+   "nextPageToken": "a",\n+   "max_tokens": 1,\n+   "bypass": 2,\n  }',
    );
  });

  test('and a name that only resembles one hides nothing', async () => {
    expect(await diffOf({ body: {} }, S, json({ secret_scanning: 'on', session: 'active', key: 'a' }))).toBe(
      '  body: {\n+   "secret_scanning": "on",\n+   "session": "active",\n+   "key": "a",\n  }',
    );
  });

  test('but snapshots stay as they were', async () => {
    expect(
      (await recorded([`${S}/?pwd=a&token=b`, { headers: { usertoken: 'c' } }])).lastCall(),
    ).toMatchInlineSnapshot(`
      Call {
        "method": "GET",
        "url": "https://shop.test/?pwd=a&token=<masked>",
        "headers": {
          "usertoken": "c",
        },
        "matched": true,
        "response": {
          "status": 200,
        },
      }
    `);
  });
});

test('a missing key shows what was sent in its place', async () => {
  const pattern = { query: { pageSize: 20 }, partialBody: { qty: 2, name: 'a', zip: 1, gift: true } };
  expect(
    await diffOf(pattern, `${S}/?page_size=10`, json({ quantity: 2, fullName: 'b', address: { zip: 1 } })),
  ).toMatchInlineSnapshot(`
    "  query: {
    -   "pageSize": "20",
        ↳ The request has "page_size", which is "10".
      }
      partialBody: {
    -   "qty": 2,
        ↳ The request has "quantity".
    -   "name": "a",
        ↳ The request has "fullName", which is "b".
    -   "zip": 1,
        ↳ The request has it within "address".
    -   "gift": true,
        ↳ The request has "quantity", "fullName", "address".
      }"
  `);
});

test('of 50 items, the one removed and the one changed are marked', async () => {
  const items = Array.from({ length: 50 }, (_, id) => ({ id, qty: 1 }));
  const sent = items
    .filter(({ id }) => id !== 9)
    .map((item) => (item.id === 10 || item.id === 30 ? { ...item, qty: 2 } : item));
  expect(
    (await diffOf({ body: items }, S, json(sent))).split('\n').filter((line) => /^[-+]/.test(line)),
  ).toMatchInlineSnapshot(`
    [
      "-   {"id": 9, "qty": 1},",
      "-     "qty": 1,",
      "+     "qty": 2,",
      "-     "qty": 1,",
      "+     "qty": 2,",
    ]
  `);
});

test('a long text shows its nearest stretch', async () => {
  const xml = `${'<quota>2</quota>'.repeat(99)}<qty>3</qty>${'<b/>'.repeat(99)}`;
  expect(await diffOf({ body: expect.stringContaining('<qty>2</qty>') }, S, text(xml))).toMatchInlineSnapshot(`
    "- body: StringContaining "<qty>2</qty>"
    + body: …"uota>2</quota><quota>2</quota><qty>3</qty><b/><b/><b/><b/><b/><b/><b/><b"…
      ↳ The nearest stretch is at character 1,585 of 1,992."
  `);
});

test('the mock to paste holds no port of listen()', async () => {
  const api = createServer();
  await api.fetch(`${await api.listen()}/a`).catch(() => {});
  await api.close();
  expect(messageOf(api.verify)).toContain("To mock it: server.get('http://127.0.0.1:*/a', { status: 200 });");
});
