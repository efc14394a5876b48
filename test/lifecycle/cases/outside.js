// The file => 2 requests outside any test matched no mock & 4010/before & 4010/after
import { server } from 'nearmiss';
import { API, afterAll, beforeAll, expect, test } from './runner.js';

beforeAll(() => fetch(`${API}/before`).catch(() => {}));
afterAll(() => fetch(`${API}/after`).catch(() => {}));

test('the test is not blamed', () => expect(server.calls()).toEqual([]));
