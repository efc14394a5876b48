// Answers as much of Stripe, S3, DynamoDB, OpenAI, GitHub and an OAuth server as clients.js asks for.
import { createHash, randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { crc32 } from 'node:zlib';

/** Every secret that it hands out starts alike, so that a recording can be searched for them. */
const issue = () => `issued7${randomBytes(12).toString('hex')}`;
const encoded = (data) => Buffer.from(JSON.stringify(data)).toString('base64url');
const [objects, items, issued] = [new Map(), new Map(), {}];

function stripe({ method, url, text }) {
  if (method === 'POST') {
    const amount = Number(new URLSearchParams(text).get('amount'));
    const error = { type: 'card_error', code: 'card_declined', message: 'Your card was declined.' };
    return amount ? [{ id: 'pi_1', amount, client_secret: `pi_1_secret_${issue()}` }] : [{ error }, {}, 402];
  }
  const isLast = url.searchParams.has('starting_after');
  return [{ object: 'list', has_more: !isLast, data: [{ id: isLast ? 'cus_2' : 'cus_1' }] }];
}

function s3({ method, url, text }) {
  if (method === 'PUT') objects.set(url.pathname, text);
  if (url.searchParams.has('list-type')) {
    const keys = [...objects.keys()].map((path) => `<Contents><Key>${path.slice('/bucket/'.length)}</Key></Contents>`);
    return [`<ListBucketResult>${keys.join('')}</ListBucketResult>`, { 'content-type': 'application/xml' }];
  }
  const body = objects.get(url.pathname);
  const checksum = createHash('sha256').update(body).digest('base64');
  return [method === 'GET' ? body : '', { 'x-amz-checksum-sha256': checksum }];
}

function dynamoDb({ headers, text }) {
  const { Item, Key = Item } = JSON.parse(text);
  const operation = headers['x-amz-target'].split('.')[1];
  if (operation === 'PutItem') items.set(Key.id.S, Item);
  if (operation === 'DeleteItem') items.delete(Key.id.S);
  const body = JSON.stringify(operation === 'GetItem' ? { Item: items.get(Key.id.S) } : {});
  return [body, { 'content-type': 'application/x-amz-json-1.0', 'x-amz-crc32': crc32(body) }];
}

function openAi({ text }) {
  const tokens = ['Hello', ' world'];
  const logprobs = { content: tokens.map((token) => ({ token, logprob: -0.1 })) };
  if (!JSON.parse(text).stream)
    return [{ choices: [{ message: { content: tokens.join('') }, logprobs }], usage: { total_tokens: 1200 } }];
  const events = [...tokens.map((content) => JSON.stringify({ choices: [{ delta: { content } }] })), '[DONE]'];
  return [events.map((data) => `data: ${data}\n\n`).join(''), { 'content-type': 'text/event-stream' }];
}

function gitHub({ url }) {
  const security = { secret_scanning: { status: 'enabled' }, dependabot_security_updates: { status: 'enabled' } };
  if (!url.pathname.endsWith('/issues')) return [{ license: { key: 'mit' }, security_and_analysis: security }];
  const page = Number(url.searchParams.get('page') ?? 1);
  const next = `<${url.origin}${url.pathname}?page=2>; rel="next"`;
  return [[{ number: page, title: 'Token refresh is not enabled' }], page === 1 ? { link: next } : {}];
}

function oauth({ url, headers, text }) {
  if (url.pathname.endsWith('/authorize')) {
    issued.code = issue();
    return ['', { location: `/callback?code=${issued.code}&state=${url.searchParams.get('state')}` }, 302];
  }
  if (url.pathname.endsWith('/me'))
    return headers.authorization === `Bearer ${issued.token}` ? [{ name: 'Ada' }] : [{}, {}, 401];
  if (new URLSearchParams(text).get('code') !== issued.code) return [{ error: 'invalid_grant' }, {}, 400];
  issued.token = issue();
  const id_token = `${encoded({ alg: 'RS256', kid: 'k1' })}.${encoded({ sub: 'ada', exp: 4102444800 })}.${issue()}`;
  return [{ access_token: issued.token, token_type: 'Bearer', expires_in: 3600, id_token }];
}

const SERVICES = { v1: stripe, bucket: s3, '': dynamoDb, openai: openAi, repos: gitHub, oauth };

const server = createServer(async (request, response) => {
  const { method, headers } = request;
  const url = new URL(request.url, `http://${headers.host}`);
  const text = String(Buffer.concat(await request.toArray()));
  const [body, more, status = 200] = SERVICES[url.pathname.split('/')[1]]({ method, url, headers, text });
  response.writeHead(status, { 'content-type': 'application/json', ...more });
  response.end(typeof body === 'string' ? body : JSON.stringify(body));
}).listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`));
