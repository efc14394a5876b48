// The file => /late was sent by the test & leaves a child behind
import { execa } from 'execa';
import { server } from 'nearmiss';
import { describe, expect, test } from './runner.js';

const SLOW = 60_000;

describe('a child that outlives its test', () => {
  let child;

  test('leaves a child behind', async () => {
    const program = "process.stdin.on('end', () => fetch('http://127.0.0.9:4010/late').catch(() => {})).resume()";
    child = execa('node', ['-e', program], { env: await server.get('/late').env() });
  });

  test(
    'is not blamed on the next',
    async () => {
      child.stdin.end();
      await child;
      expect(server.calls()).toEqual([]);
    },
    SLOW,
  );
});
