import http from 'node:http';
import https from 'node:https';
import axios from 'axios';
import { HttpProxyAgent as HpHttp, HttpsProxyAgent as HpHttps } from 'hpagent';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { server } from 'nearmiss';
import { SocksProxyAgent } from 'socks-proxy-agent';
import { credentials } from '../support/certificate.js';
import { httpRequest, messageOf, rejection } from '../support/helpers.js';
import { startProxy, startSocksProxy } from '../support/proxies.js';
import { startRemote } from '../support/remote.js';
import { undiciVersions } from '../support/undici-versions.js';

const ca = credentials.cert;
const viaAgent = (create) => async (url, proxy) => {
  const isSecure = url.startsWith('https');
  return (await httpRequest(url, { agent: create(proxy, isSecure), ca }, isSecure ? https : http)).text;
};
const viaDispatcher = (undici, create) => async (url, proxy) => {
  const dispatcher = create(proxy);
  try {
    return await (await undici.request(url, { dispatcher })).body.text();
  } finally {
    await dispatcher.destroy();
  }
};
function withVariables(proxy) {
  for (const name of ['http_proxy', 'https_proxy', 'no_proxy'])
    for (const spelling of [name, name.toUpperCase(), `npm_config_${name}`])
      vi.stubEnv(spelling, name === 'no_proxy' ? '' : proxy);
}

/** [name, the client, how its proxy starts] */
const clients = [
  ['http(s)-proxy-agent', viaAgent((proxy, isSecure) => new (isSecure ? HttpsProxyAgent : HttpProxyAgent)(proxy))],
  ['hpagent', viaAgent((proxy, isSecure) => new (isSecure ? HpHttps : HpHttp)({ proxy }))],
  ['socks-proxy-agent', viaAgent((proxy) => new SocksProxyAgent(proxy)), startSocksProxy],
  [
    'axios with proxy variables',
    async (url, proxy) => {
      withVariables(proxy);
      return (await axios.get(url, { responseType: 'text', httpsAgent: new https.Agent({ ca }) })).data;
    },
  ],
  ...undiciVersions.flatMap(([major, undici]) => [
    [`undici ${major}: ProxyAgent`, viaDispatcher(undici, (uri) => new undici.ProxyAgent({ uri, requestTls: { ca } }))],
    [
      `undici ${major}: EnvHttpProxyAgent`,
      viaDispatcher(undici, (proxy) => {
        withVariables(proxy);
        return new undici.EnvHttpProxyAgent({ requestTls: { ca } });
      }),
    ],
    ...(undici.Socks5ProxyAgent
      ? [
          [
            `undici ${major}: Socks5ProxyAgent`,
            viaDispatcher(undici, (uri) => new undici.Socks5ProxyAgent(uri, { requestTls: { ca } })),
            startSocksProxy,
          ],
        ]
      : []),
  ]),
  ...(process.allowedNodeEnvironmentFlags.has('--use-env-proxy')
    ? [
        [
          "Node's proxyEnv",
          viaAgent(
            (proxy, isSecure) =>
              new (isSecure ? https : http).Agent({ proxyEnv: { http_proxy: proxy, https_proxy: proxy } }),
          ),
        ],
      ]
    : []),
];

afterEach(() => vi.unstubAllEnvs());

describe.each([
  ['http', {}],
  ['https', { tls: credentials }],
])('to an %s server', (_, kind) => {
  let remote;
  beforeAll(async () => {
    remote = await startRemote(kind);
  });
  afterAll(() => remote.stop());

  test.each(clients.map(([name, send, start = startProxy]) => [name, send, start]))('%s', async (_, send, start) => {
    const proxy = await start();
    onTestFinished(proxy.stop);
    const before = await remote.connections();
    // Node 26 refuses an IP address as the TLS server name, which some of these clients would pass.
    const url = remote.url.replace('127.0.0.1', 'localhost');

    server.get(`${url}/mocked`, 'ours');
    expect(await send(`${url}/mocked`, proxy.url)).toBe('ours');
    await rejection(send(`${url}/stray`, proxy.url));
    expect(server.calls().map(({ method, url }) => `${method} ${url}`)).toEqual([
      `GET ${url}/mocked`,
      `GET ${url}/stray`,
    ]);
    expect(messageOf(server.verify)).toContain('1 request matched no mock');
    expect([proxy.sockets.length, await remote.connections()]).toEqual([0, before]);

    server.reset();
    server.passthrough(`${url}/real`);
    expect(await send(`${url}/real`, proxy.url)).toContain('"real":true');
    expect(proxy.seen).toEqual([`${remote.port} user:word`]);
    expect(server.calls()).toMatchObject([{ url: `${url}/real`, response: { status: 200, body: { real: true } } }]);
  });
});
