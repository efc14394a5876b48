import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { works } from './works.mjs';

const [work, subject, size] = JSON.parse(process.env.MEASURE);

test('measures', { timeout: 120_000 }, async () =>
  writeFileSync('figure.txt', String(await works[work](subject, size, expect))),
);
