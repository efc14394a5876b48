// node nock-runner.js LIBRARY CLIENT FIRST_SEED COUNT prints what that library does with each program.
// Each library gets a process of its own, so that none patches over another.
import http from 'node:http';
import https from 'node:https';
import { createRequire } from 'node:module';
import { generateProgram } from './nock-generated.js';

const [library, client, first, count] = process.argv.slice(2);
const nock = createRequire(import.meta.url)(library);

function revive(value) {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(revive);
  if (value.$regExp) return new RegExp(value.$regExp);
  if (value.$function) return new Function(`return ${value.$function}`)();
  if (value.$bytes) return Buffer.from(value.$bytes, 'hex');
  return value.$undefined
    ? undefined
    : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, revive(item)]));
}

const CLIENTS = {
  http: ({ url, body, ...options }) =>
    new Promise((resolve, reject) => {
      const onResponse = async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        resolve({ status: response.statusCode, headers: response.headers, body: bytes.toString('latin1') });
      };
      (url.startsWith('https') ? https : http).request(url, options, onResponse).on('error', reject).end(body);
    }),
  async fetch({ url, method, headers, body }) {
    const response = await fetch(url, { method, headers, body });
    const text = Buffer.from(await response.arrayBuffer()).toString('latin1');
    // nock 14 joins repeated headers with no space, and set-cookie too.
    const joined = [...response.headers.keys()].map((name) => [name, response.headers.get(name).replaceAll(', ', ',')]);
    return { status: response.status, headers: Object.fromEntries(joined), body: text };
  },
};

/** Without the headers, which depend on the client, and without the explanation that nearmiss appends. */
function describeError({ name, code, status, message }) {
  const text = message.replace(/,\n {2}"headers": \{(\}|.*?\n {2}\})/s, '').replace(/\n {2}Closest mock.*/s, '');
  return { name, code, status, message: text };
}

async function runProgram(steps) {
  nock.cleanAll();
  const [scopes, log] = [[], []];
  for (const step of revive(steps)) {
    const events = [];
    let outcome;
    if (step.nock) {
      const scope = nock(...step.nock);
      step.chain.reduce((target, [method, ...args]) => target[method](...args), scope);
      scopes.push(scope);
    } else if (step.call) nock[step.call]();
    else {
      for (const emitter of [...scopes, nock.emitter]) emitter.removeAllListeners();
      for (const [at, scope] of scopes.entries()) {
        scope.on('request', (request, interceptor, body) => events.push([at, request.path, interceptor.method, body]));
        // nock 14 omits this event after a 204.
        scope.on('replied', ({ response }) => response.statusCode === 204 || events.push([at, response.statusCode]));
      }
      nock.emitter.on('no match', (...args) => events.push(['no match', args.length]));
      const headers = Object.fromEntries(Object.entries(step.headers).filter(([, value]) => value !== undefined));
      const { method, url, body } = step;
      outcome = await CLIENTS[step.send]({ method, url, headers, body }).catch(describeError);
    }
    const ofScopes = scopes.map((scope) => [scope.isDone(), scope.pendingMocks(), scope.activeMocks()]);
    log.push({ outcome, events, ofScopes, all: [nock.isDone(), nock.pendingMocks(), nock.activeMocks()] });
  }
  return log;
}

nock.disableNetConnect();
const logs = [];
for (let at = 0; at < count; at++) logs.push(await runProgram(generateProgram(Number(first) + at, client)));
process.stdout.write(JSON.stringify(logs));
