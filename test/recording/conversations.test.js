import fc from 'fast-check';
import { madeUp, reply, startService, textOf } from '../support/recordings.js';

// Secrets are planted among ordinary data with similar names. None may reach the file, and all else must replay.

const SECRET_NAMES = ['password', 'client_secret', 'apiKey', 'ACCESS_TOKEN', 'db-passwd', 'token', 'session_id', 'key'];
const ORDINARY = {
  secret_scanning: ['enabled', 'disabled'],
  token_type: ['bearer', 'access_token'],
  token: [' world', 'ETH', 'the'],
  key: ['PROJ-123', 'a', 'photos/2024/cat.jpg'],
  code: ['not_found', 'US', '404'],
  session: ['active', 'morning'],
  password_policy: ['strict', 'min 8 characters'],
  authorization_endpoint: ['https://id.test/authorize?response_type=code'],
  author: ['Ada & Zoé', 'enabled'],
  passenger: ['inactive', 'pass=>fail'],
  next_page_token: ['CiAKGjBpNDd2Nmp2Zml2cXRwYjBpOXA'],
};

const ordinary = fc
  .constantFrom(...Object.keys(ORDINARY))
  .chain((name) => fc.record({ name: fc.constant(name), value: fc.constantFrom(...ORDINARY[name]) }));
const planted = fc.record({
  name: fc.constantFrom(...SECRET_NAMES),
  punctuation: fc.constantFrom('', '', '+/=', '-_', '&%', '"\\'),
  hasCopy: fc.boolean(),
});
const fields = fc.uniqueArray(fc.oneof(ordinary, planted), {
  minLength: 1,
  maxLength: 5,
  selector: ({ name }) => name,
});

const JSON_TYPE = 'application/json';
const FORMATS = {
  json: {
    write: (pairs) => [JSON.stringify({ items: [null, Object.fromEntries(pairs)], total: 1 }), JSON_TYPE],
    read: async (message) => Object.entries((await message.json()).items[1]),
  },
  'JSON in a string': {
    write: (pairs) => [JSON.stringify({ payload: JSON.stringify(Object.fromEntries(pairs)) }), JSON_TYPE],
    read: async (message) => Object.entries(JSON.parse((await message.json()).payload)),
  },
  'names beside values': {
    write: (pairs) => [JSON.stringify(pairs.map(([name, value]) => ({ name, value }))), JSON_TYPE],
    read: async (message) => (await message.json()).map(({ name, value }) => [name, value]),
  },
  'a URL in JSON': {
    write: (pairs) => [JSON.stringify({ next: `https://a.test/b?${new URLSearchParams(pairs)}` }), JSON_TYPE],
    read: async (message) => [...new URL((await message.json()).next).searchParams],
  },
  form: {
    write: (pairs) => [String(new URLSearchParams(pairs)), 'application/x-www-form-urlencoded'],
    read: async (message) => [...(await message.formData())],
  },
  multipart: {
    write(pairs) {
      const boundary = madeUp();
      const parts = pairs.map(([name, value]) => `Content-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`);
      return [
        `${parts.map((part) => `--${boundary}\r\n${part}`).join('')}--${boundary}--\r\n`,
        `multipart/form-data; boundary=${boundary}`,
      ];
    },
    read: async (message) => [...(await message.formData())],
  },
};
const format = fc.constantFrom(...Object.keys(FORMATS));

const exchange = fc.record({
  path: fc.constantFrom('/a', '/b'),
  query: fields,
  body: fields,
  bodyFormat: format,
  answer: fields,
  answerFormat: format,
  header: fc.constantFrom('authorization', 'x-api-key', 'cookie', 'dd-application-key'),
  sendsBack: fc.constantFrom('path', 'query', 'header', 'nothing'),
});

test('no planted secret is in the file, and everything else replays unchanged', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  let answers;
  const service = await startService(() => answers.shift());
  const holds = async (exchanges) => {
    const secrets = [];
    const plant = (punctuation = '') => secrets[secrets.push(madeUp(16) + punctuation + madeUp(16)) - 1];
    const pairsOf = (list) =>
      list.flatMap(({ name, value, punctuation, hasCopy }, at) => {
        const given = value ?? plant(punctuation);
        return [[name, given], ...(hasCopy ? [[`note${at}`, `it is ${given}.`]] : [])];
      });
    const script = exchanges.map((item) => ({
      ...item,
      query: pairsOf(item.query),
      body: pairsOf(item.body),
      answer: pairsOf(item.answer),
      key: plant(),
    }));
    const traffic = async () => {
      const results = [];
      let token = 'none';
      for (const { path, query, body, bodyFormat, answerFormat, header, key, sendsBack } of script) {
        const back = (place) => (sendsBack === place ? token : '');
        const [text, type] = FORMATS[bodyFormat].write(body);
        const search = new URLSearchParams([...query, ['after', back('query')]]);
        const response = await fetch(`${service.url}${path}/${encodeURIComponent(back('path'))}?${search}`, {
          method: 'POST',
          headers: {
            'content-type': type,
            [header]: header === 'cookie' ? `s=${key}` : key,
            'x-after': back('header'),
          },
          body: text,
        });
        const pairs = await FORMATS[answerFormat].read(response);
        token = pairs.find(([name]) => name === 'client_secret')?.[1] ?? token;
        results.push(pairs);
      }
      return results;
    };
    answers = script.map(({ answer, answerFormat }) => {
      const [text, type] = FORMATS[answerFormat].write(answer);
      return reply(text, { 'content-type': type });
    });
    const real = await service.record(traffic);
    const file = textOf(service.file);
    expect(secrets.filter((secret) => file.includes(secret.slice(0, 16)) || file.includes(secret.slice(-16)))).toEqual(
      [],
    );
    const change = (results, how) => results.map((pairs) => pairs.map(([name, value]) => [name, how(value)]));
    expect(change(await service.replay(traffic), (value) => value.replace(/<masked-\d+>/, '<masked>'))).toEqual(
      change(real, (value) => secrets.reduce((text, secret) => text.replace(secret, '<masked>'), value)),
    );
  };
  await fc.assert(fc.asyncProperty(fc.array(exchange, { minLength: 1, maxLength: 5 }), holds), {
    seed: 21,
    numRuns: 150,
  });
  warn.mockRestore();
});
