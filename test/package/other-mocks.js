// Each other mock as its users set it up, with the clients whose requests it answers.

const nock = (from) => `import nock from '${from}';
  for (const origin of [REMOTE, REMOTE.replace('http', 'https')])
    nock(origin, { allowUnmocked: true }).persist().defaultReplyHeaders(CORS).get('/theirs').reply(200, 'theirs').post('/theirs').reply(200, 'theirs');`;

const msw = (from) => `import { http, HttpResponse } from '${from}';
  import { setupServer } from '${from}/node';
  const msw = setupServer(http.all('*/theirs', () => HttpResponse.text('theirs', { headers: CORS })));
  msw.listen({ onUnhandledRequest: 'bypass', onUnhandledFrame: 'bypass' });`;

// msw 3 and nock 15 need this, which Jest's jsdom leaves out.
const IMMEDIATE = "import { setImmediate } from 'node:timers'; globalThis.setImmediate ??= setImmediate;";

const NODE = ['node:http', 'node:https', 'XMLHttpRequest'];

const OTHER_MOCKS = {
  none: ['', [], ''],
  stub: [
    'a stub (a mock function)',
    ['fetch'],
    `import { mocker } from './runner.js';
    const real = fetch;
    globalThis.fetch = mocker.fn(async (url, init) => (url.endsWith('/theirs') ? new Response('theirs') : real(url, init)));`,
  ],
  nock13: ['nock is', NODE, nock('nock-13')],
  nock14: ['nock is', [...NODE, 'fetch'], nock('nock-14')],
  nock15: ['nock is', [...NODE, 'fetch', 'undici'], nock('nock-15')],
  msw2: ['An msw server is', [...NODE, 'fetch'], msw('msw-2')],
  msw3: ['An msw server is', [...NODE, 'fetch'], msw('msw')],
};

export const otherMocks = Object.fromEntries(
  Object.entries(OTHER_MOCKS).map(([key, [name, answers, setUp]]) => [
    key,
    `export const { REMOTE } = process.env;
    export const [name, answers] = ${JSON.stringify([name, answers])};
    ${IMMEDIATE}
    const CORS = { 'access-control-allow-origin': '*' };
    ${setUp}`,
  ]),
);
