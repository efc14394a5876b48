import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { ROOT } from '../../scripts/stage.mjs';

/** What every program can use. `print` writes a line of JSON, and `attempt` gives an error as plain data. */
const PRELUDE = `
const print = (value) => console.log(JSON.stringify(value));
const plain = (error) => error && { name: error.name, message: error.message, code: error.code, cause: plain(error.cause) };
const attempt = (promise) => promise.catch(plain);
const text = async (...args) => (await fetch(...args)).text();
const { once } = require('node:events');
const get = (url, options = {}) => new Promise((resolve, reject) =>
  require(url.split(':')[0]).get(url, options, (response) => resolve(response.toArray().then((chunks) => chunks.join('')))).on('error', reject));
`;

/** A program that runs `main` with `args`, and prints what it returns. `main` sees the names of the prelude. */
export function programOf(main, ...args) {
  return `${PRELUDE}Promise.resolve((${main})(...${JSON.stringify(args)})).then((value) => value === undefined || print(value));`;
}

/** `next()` gives the next value that the child prints. */
export function start(env, main, ...args) {
  const child = spawn(process.execPath, ['-e', programOf(main, ...args)], {
    env,
    cwd: ROOT,
    // Also a child whose test has failed must end.
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const closed = once(child, 'close').then(([status]) => ({ status, stderr }));
  const next = async () => {
    const { value, done } = await lines.next();
    if (done) throw new Error(`The child printed nothing more: ${JSON.stringify(await closed)}`);
    return JSON.parse(value);
  };
  const stop = () => {
    child.kill('SIGKILL');
    return closed;
  };
  return { child, next, closed, stop };
}

/** Resolves to the child's result, once it has exited by itself and without a warning. */
export async function inChild(env, main, ...args) {
  const { next, closed } = start(env, main, ...args);
  const result = await next();
  expect(await closed).toEqual({ status: 0, stderr: '' });
  return result;
}
