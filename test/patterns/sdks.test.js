import { Readable } from 'node:stream';
import { ApolloClient, gql, InMemoryCache } from '@apollo/client';
import { BatchHttpLink } from '@apollo/client/link/batch-http';
import { DynamoDBClient, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { Client as Elasticsearch } from '@elastic/elasticsearch';
import { createTRPCClient, httpBatchLink, httpLink } from '@trpc/client';
import { server } from 'nearmiss';
import Stripe from 'stripe';
import { API } from '../support/helpers.js';

const aws = { endpoint: API, region: 'eu-west-1', credentials: { accessKeyId: 'dummy', secretAccessKey: 'dummy' } };

/** What a user would first write must match, as a mock and in the history, and its near miss must not. */
async function expectRead(send, reply, pattern, nearMiss) {
  server.mock(pattern, reply);
  await send();
  expect(server).toHaveBeenCalledTimesWith(1, pattern);
  expect(server).not.toHaveBeenCalledWithRequest(nearMiss);
}

test('DynamoDB', () => {
  const input = { TableName: 'users', Item: { id: { S: '7' } } };
  return expectRead(
    () => new DynamoDBClient(aws).send(new PutItemCommand(input)),
    { body: {} },
    { body: input },
    { partialBody: { TableName: 'orders' } },
  );
});

test.each([['hello world'], [/^hello world$/], [Buffer.from('hello world')]])('S3, streamed: %s', (body) => {
  const upload = {
    Bucket: 'b',
    Key: 'k',
    Body: Readable.from([Buffer.from('hello '), Buffer.from('world')]),
    ContentLength: 11,
  };
  return expectRead(
    () => new S3Client({ ...aws, forcePathStyle: true }).send(new PutObjectCommand(upload)),
    200,
    { path: '/b/k', body },
    { body: expect.not.stringContaining('hello world') },
  );
});

test('S3, streamed JSON', () => {
  const upload = {
    Bucket: 'b',
    Key: 'k',
    Body: Readable.from([Buffer.from('{"a":1}')]),
    ContentLength: 7,
    ContentType: 'application/json',
  };
  return expectRead(
    () => new S3Client({ ...aws, forcePathStyle: true }).send(new PutObjectCommand(upload)),
    200,
    { body: { a: 1 } },
    { body: { a: 2 } },
  );
});

test('Stripe', () => {
  const stripe = new Stripe('sk_test_dummy', { host: '127.0.0.9', port: 4010, protocol: 'http' });
  const input = {
    mode: 'payment',
    line_items: [{ price: 'p', quantity: 2 }],
    metadata: { order: 7 },
    automatic_tax: { enabled: true },
    expand: ['customer'],
  };
  return expectRead(
    () => stripe.checkout.sessions.create(input),
    { body: { id: 'cs' } },
    { body: input },
    { partialBody: { metadata: { order: 8 } } },
  );
});

test("Elasticsearch's bulk", () => {
  const operations = [{ index: { _index: 'books' } }, { title: 'Dune' }];
  const reply = { headers: { 'x-elastic-product': 'Elasticsearch' }, body: { items: [] } };
  return expectRead(
    () => new Elasticsearch({ node: API }).bulk({ operations }),
    reply,
    { path: '/_bulk', body: operations },
    { body: expect.arrayContaining([{ title: 'Emma' }]) },
  );
});

test("Apollo's batch link", () => {
  const client = new ApolloClient({ cache: new InMemoryCache(), link: new BatchHttpLink({ uri: `${API}/graphql` }) });
  const send = () =>
    Promise.all([
      client.query({ query: gql`query Me { name }` }),
      client.query({ query: gql`query User($id: Int) { name(id: $id) }`, variables: { id: 7 } }),
    ]);
  const reply = { body: Array(2).fill({ data: { name: 'Ada' } }) };
  return expectRead(
    send,
    reply,
    { graphql: { operationName: 'User', variables: { id: 7 } } },
    { graphql: { operationName: 'Me', variables: { id: 7 } } },
  );
});

test.each([
  [httpLink, { id: 7 }, { result: { data: 1 } }],
  [httpBatchLink, { 0: { id: 7 } }, [{ result: { data: 1 } }]],
])('tRPC', (link, input, body) => {
  const client = createTRPCClient({ links: [link({ url: `${API}/trpc` })] });
  return expectRead(
    () => client.user.byId.query({ id: 7 }),
    { body },
    { path: '/trpc/user.byId', query: { input } },
    { query: { input: { id: 8 } } },
  );
});
