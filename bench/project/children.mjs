import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { timed } from './client.mjs';
import { ORIGIN, routesOf } from './subjects.mjs';

const node = (env, ...args) => promisify(execFile)(process.execPath, args, { env });

/** The time that a process without requests takes from its start to its exit. */
export async function childStart(subject) {
  const env = subject === 'nearmiss' ? await (await import('nearmiss')).server.env() : process.env;
  return timed(() => node(env, '-e', '0'));
}

/** The time for one request of a child. "port from a child" has the same with a bare server. */
export async function childRequest(_, count) {
  const { server } = await import('nearmiss');
  for (const { path, id } of routesOf(count)) server.post(ORIGIN + path, { body: { id } });
  const program = `import { timeRequests, viaHttp } from './client.mjs'; import { routesOf } from './subjects.mjs';
    console.log(await timeRequests(viaHttp, '${ORIGIN}', routesOf(${count})));`;
  return Number((await node(await server.env(), '--input-type=module', '-e', program)).stdout);
}
