import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import grpc from '@grpc/grpc-js';
import axios from 'axios';
import { server } from 'nearmiss';
import Pusher from 'pusher-js';
import ssh2 from 'ssh2';
import { Pool } from 'undici';
import { API, afterAll, beforeAll, expect, test } from './runner.js';

const SERVICE = `Object.fromEntries(['find', 'chat'].map((name) => [name, {
  path: '/shop.Orders/' + name, requestStream: name === 'chat', responseStream: name === 'chat',
  requestSerialize: Buffer.from, requestDeserialize: String, responseSerialize: Buffer.from, responseDeserialize: String,
}]))`;

// In another process, as a real backend is: gRPC, an echo server, an HTTP server, and an SSH host that forwards to it.
const PROGRAM = `
const [grpc, ssh2, net, http] = ['@grpc/grpc-js', 'ssh2', 'node:net', 'node:http'].map((name) => require(name));
const listen = (server) => new Promise((resolve) => server.listen(0, '127.0.0.1', () => resolve(server.address().port)));
const backend = new grpc.Server();
backend.addService(${SERVICE}, {
  find({ request }, done) {
    if (request === 'crash') process.exit();
    if (request !== 'slow') Number(request) ? done({ code: Number(request), details: 'code ' + request }) : done(null, 'found ' + request);
  },
  chat: (call) => call.on('data', (text) => call.write('echo ' + text)).on('end', () => call.emit('error', { code: 9, details: 'over' })),
});
const hostKeys = [require('node:crypto').generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs1', format: 'pem' })];
const ssh = new ssh2.Server({ hostKeys }, (client) =>
  client.on('error', () => {}).on('authentication', (context) => context.accept()).on('tcpip', (accept, _, { destPort }) => {
    const channel = accept();
    channel.pipe(net.connect(destPort, '127.0.0.1').on('error', () => {})).pipe(channel);
  }));
Promise.all([
  new Promise((resolve) => backend.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, port) => resolve(port))),
  listen(net.createServer((socket) => socket.on('error', () => {}).pipe(socket))),
  listen(http.createServer((request, response) => response.end('real ' + request.url))),
  listen(ssh),
]).then(([grpc, echo, http, ssh]) => process.send({ grpc, echo, http, ssh }));
process.on('disconnect', () => process.exit());
`;

const Orders = grpc.makeGenericClientConstructor(new Function('Buffer', `return ${SERVICE}`)(Buffer), 'Orders');
const connect = (port) =>
  new Orders(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
const find = (client, text, options = {}) =>
  new Promise((resolve) => client.find(text, options, (error, value) => resolve(error ? error.code : value)));

let child;
let ports;
beforeAll(async () => {
  child = spawn(process.execPath, ['--input-type=commonjs', '-e', PROGRAM], {
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  [ports] = await once(child, 'message');
}, 30_000);
afterAll(() => void child.kill());

test('gRPC through a passthrough, a raw connection, axios and an undici pool, all at once', async () => {
  server.passthrough(`http://127.0.0.1:${ports.grpc}/*`).get(`${API}/:name`, ({ params }) => params.name);
  const [client, raw, pool] = [
    connect(ports.grpc),
    net.connect(ports.echo, '127.0.0.1'),
    new Pool(API, { connections: 1 }),
  ];
  const echo = async (text) => raw.write(text) && String((await once(raw, 'data'))[0]);
  for (const round of ['first', 'second']) {
    const results = await Promise.all([
      ...['book', '5', '7', '16'].map((text) => find(client, text)),
      echo(round),
      ...[1, 2].map(
        async () => (await axios.get(`${API}/axios`, { proxy: false, headers: { connection: 'close' } })).data,
      ),
      ...[1, 2].map(async () => (await pool.request({ method: 'GET', path: '/pool' })).body.text()),
    ]);
    expect(results).toEqual(['found book', 5, 7, 16, round, 'axios', 'axios', 'pool', 'pool']);
  }
  expect(server).toHaveBeenCalledTimesWith(8, 'POST /shop.Orders/find');
  expect(server.calls()).toHaveLength(16);
  client.close();
  raw.destroy();
  await pool.close();
});

test('a gRPC stream in both directions, and a deadline', async () => {
  server.passthrough('/shop.Orders/*');
  const client = connect(ports.grpc);
  const call = client.chat();
  for (const text of ['a', 'b']) expect(call.write(text) && (await once(call, 'data'))).toEqual([`echo ${text}`]);
  expect((await once(call.end(), 'error'))[0]).toMatchObject({ code: 9, details: 'over' });
  expect(await find(client, 'slow', { deadline: Date.now() + 100 })).toBe(grpc.status.DEADLINE_EXCEEDED);
  client.close();
});

test('a mock answers gRPC with a message or an error, where no server is', async () => {
  const headers = { 'content-type': 'application/grpc' };
  server.post(`${API}/shop.Orders/find`, {
    headers,
    body: Buffer.from('\0\0\0\0\x04ours'),
    trailers: { 'grpc-status': 0 },
  });
  server.once(`${API}/shop.Orders/find`, { headers: { ...headers, 'grpc-status': 5 } });
  const client = new Orders('127.0.0.9:4010', grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
  expect([await find(client, 'a'), await find(client, 'a')]).toEqual([5, 'ours']);
  client.close();
});

test('a swallowed gRPC call => 1 request matched no mock & /shop.Orders/find', async () => {
  const client = connect(ports.grpc);
  await find(client, 'book');
  client.close();
});

test('a mock cannot answer a stream in both directions => POST http://127.0.0.9:4010/shop.Orders/chat got no reply, because it was still sending its body when the test ended. Mocks, onUnmatched functions and recordings wait for the whole body. End the request before you wait for its response. To stream in both directions, use a passthrough whose pattern has only a method and a URL.', async () => {
  server.post(`${API}/shop.Orders/chat`);
  const call = new Orders('127.0.0.9:4010', grpc.credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 }).chat();
  call.on('error', () => {}).write('a');
  await once(call, 'data');
}, 1000);

test('an agent that tunnels over SSH', async () => {
  const httpAgent = new ssh2.HTTPAgent({ host: '127.0.0.1', port: ports.ssh, username: 'test' });
  server
    .passthrough('*')
    .get('/x', 'ours')
    .passthrough({ path: '/late', where: () => true });
  const texts = [];
  for (const path of ['/real', '/x', '/late'])
    texts.push((await axios.get(`http://127.0.0.1:${ports.http}${path}`, { httpAgent, proxy: false })).data);
  expect(texts).toEqual(['real /real', 'ours', 'real /late']);
}, 30_000);

for (const forceTLS of [false, true])
  test(`pusher-js is answered by a mock of its origin (TLS: ${forceTLS})`, async () => {
    server.websocket(`${forceTLS ? 'wss' : 'ws'}://127.0.0.9:4010/app/key`, (socket) =>
      socket.send({
        event: 'pusher:connection_established',
        data: JSON.stringify({ socket_id: '1.1', activity_timeout: 120 }),
      }),
    );
    const options = {
      cluster: 'x',
      wsHost: '127.0.0.9',
      wsPort: 4010,
      wssPort: 4010,
      forceTLS,
      enabledTransports: ['ws'],
    };
    const pusher = new (Pusher.Pusher ?? Pusher)('key', options);
    pusher.subscribe('orders');
    await (await server.waitForSocket()).waitForMessage({
      event: 'pusher:subscribe',
      data: { auth: '', channel: 'orders' },
    });
    expect(pusher.connection.state).toBe('connected');
    pusher.disconnect();
  });

test('OpenTelemetry sees a client and no server, and with nativeFetch adds traceparent', async () => {
  const { NodeTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } = await import(
    '@opentelemetry/sdk-trace-node'
  );
  const { HttpInstrumentation } = await import('@opentelemetry/instrumentation-http');
  const { UndiciInstrumentation } = await import('@opentelemetry/instrumentation-undici');
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  const instrumentations = [new HttpInstrumentation(), new UndiciInstrumentation()];
  // It patches a module when that is required, which a runner's own loader does not do.
  const require = process.getBuiltinModule('node:module').createRequire(`${process.cwd()}/`);
  for (const definition of instrumentations[0].getModuleDefinitions()) definition.patch(require(definition.name));
  server.configure({ nativeFetch: true }).get('/x', 'ours');
  const [response] = await once(require('node:https').get('https://127.0.0.9/x'), 'response');
  await once(response.resume(), 'close');
  await (await fetch(`${API}/x`)).text();
  for (const instrumentation of instrumentations) instrumentation.disable();
  for (const definition of instrumentations[0].getModuleDefinitions()) definition.unpatch(require(definition.name));
  const CLIENT = 2;
  expect(exporter.getFinishedSpans().map(({ kind }) => kind)).toEqual([CLIENT, CLIENT]);
  expect(server).toHaveBeenCalledTimesWith(2, { headers: { traceparent: /^00-/ } });
}, 30_000);

test('a gRPC server that dies is unavailable', async () => {
  server.passthrough('/shop.Orders/*');
  const client = connect(ports.grpc);
  expect(await find(client, 'crash')).toBe(grpc.status.UNAVAILABLE);
  client.close();
});
