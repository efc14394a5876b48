import { DynamoDB } from '@aws-sdk/client-dynamodb';
import { S3 } from '@aws-sdk/client-s3';
import { Octokit } from '@octokit/rest';
import { decodeJwt, decodeProtectedHeader } from 'jose';
import { server } from 'nearmiss';
import OpenAI from 'openai';
import Stripe from 'stripe';
import { beforeEach, expect, test } from 'vitest';

const { FAKE, SECRET } = process.env;
const aws = { endpoint: FAKE, region: 'eu-west-1', credentials: { accessKeyId: SECRET, secretAccessKey: SECRET } };

beforeEach(() => void server.configure({ mustUse: process.env.NEARMISS_RECORD ? 'none' : 'all' }).replay());

test('stripe', async () => {
  const stripe = new Stripe(SECRET, { host: '127.0.0.1', port: new URL(FAKE).port, protocol: 'http' });
  const { id, amount } = await stripe.paymentIntents.create({ amount: 1200, currency: 'eur' });
  const { type, code } = await stripe.paymentIntents.create({ amount: 0, currency: 'eur' }).catch((error) => error);
  expect([id, amount, type, code, await stripe.customers.list().autoPagingToArray({ limit: 9 })]).toMatchSnapshot();
});

test('s3', async () => {
  const s3 = new S3({ ...aws, forcePathStyle: true });
  const object = { Bucket: 'bucket', Key: 'config/app 1.json' };
  await s3.putObject({ ...object, Body: JSON.stringify({ port: 80, password: SECRET }) });
  const { Body } = await s3.getObject({ ...object, ChecksumMode: 'ENABLED' });
  const { port } = JSON.parse(await Body.transformToString());
  expect([port, (await s3.listObjectsV2({ Bucket: 'bucket' })).Contents]).toMatchSnapshot();
});

test('dynamodb', async () => {
  const db = new DynamoDB(aws);
  const key = { TableName: 'users', Key: { id: { S: 'ada' } } };
  await db.putItem({ TableName: 'users', Item: { ...key.Key, seats: { N: '3' }, password: { S: SECRET } } });
  const before = await db.getItem(key);
  await db.deleteItem(key);
  expect([before.Item.id, before.Item.seats, (await db.getItem(key)).Item]).toMatchSnapshot();
});

test('openai', async () => {
  const { completions } = new OpenAI({ apiKey: SECRET, baseURL: `${FAKE}/openai` }).chat;
  const ask = { model: 'a', messages: [{ role: 'user', content: 'Hi' }], max_tokens: 500 };
  const deltas = await Array.fromAsync(await completions.create({ ...ask, stream: true }));
  expect([await completions.create(ask), deltas]).toMatchSnapshot();
});

test('octokit', async () => {
  const octokit = new Octokit({ auth: SECRET, baseUrl: FAKE });
  const repo = { owner: 'a', repo: 'b' };
  const { data } = await octokit.repos.get(repo);
  expect([data, await octokit.paginate(octokit.issues.listForRepo, repo)]).toMatchSnapshot();
});

test('oauth', async () => {
  const moved = await fetch(`${FAKE}/oauth/authorize?response_type=code&state=s1`, { redirect: 'manual' });
  const code = new URL(moved.headers.get('location'), FAKE).searchParams.get('code');
  const body = new URLSearchParams({ grant_type: 'authorization_code', code, client_secret: SECRET });
  const { access_token, id_token, ...rest } = await (
    await fetch(`${FAKE}/oauth/token`, { method: 'POST', body })
  ).json();
  const me = await fetch(`${FAKE}/oauth/me`, { headers: { authorization: `Bearer ${access_token}` } });
  expect([rest, decodeProtectedHeader(id_token), decodeJwt(id_token), me.status, await me.json()]).toMatchSnapshot();
});
