import { writeFileSync } from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { viaFetch } from './client.mjs';
import { ORIGIN, routesOf, subjects } from './subjects.mjs';

const [, subject, count] = JSON.parse(process.env.MEASURE);
const FROM = count / 10;
const sizes = [];

for (let at = 1; at <= count; at++) {
  test(`test ${at}`, async () => {
    await subjects[subject](routesOf(10));
    expect(await viaFetch(`${ORIGIN}/things0/all`)).toEqual({ id: 0 });
    if (at !== FROM && at !== count) return;
    globalThis.gc();
    sizes.push(process.memoryUsage().heapUsed);
  });
}

afterAll(() => writeFileSync('figure.txt', String((sizes[1] - sizes[0]) / (count - FROM))));
