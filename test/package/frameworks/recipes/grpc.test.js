import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { server } from 'nearmiss';
import { expect, onTestFinished, test } from 'vitest';

const { Greeter } = grpc.loadPackageDefinition(loadSync('greeter.proto'));
const { path, requestDeserialize, responseSerialize } = Greeter.service.SayHello;

// A message starts with a byte for its compression, and four for its length.
function frame(message) {
  const prefix = Buffer.alloc(5);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

test('greets', async () => {
  server.post(path, ({ bytes }) => {
    const { name } = requestDeserialize(Buffer.from(bytes.subarray(5)));
    return {
      headers: { 'content-type': 'application/grpc' },
      body: frame(responseSerialize({ text: `Hello, ${name}` })),
      trailers: { 'grpc-status': '0' },
    };
  });
  await server.listen();
  const client = new Greeter(`127.0.0.1:${server.port}`, grpc.credentials.createInsecure());
  onTestFinished(() => client.close());

  expect(await promisify(client.SayHello).call(client, { name: 'Ada' })).toEqual({ text: 'Hello, Ada' });
});
