import * as undici from 'undici';
import { expectSameForGenerated } from '../support/generated-requests.js';
import { httpRequest } from '../support/helpers.js';

test('node:http sends and refuses the same generated requests', () =>
  expectSameForGenerated(
    async (origin, { body, headers, ...options }) => {
      const length = body && { 'content-length': Buffer.byteLength(body) };
      const { status, text } = await httpRequest(origin, { ...options, body, headers: { ...headers, ...length } });
      return [status, text];
    },
    { isUndici: false },
  ));

test('so does undici', () =>
  expectSameForGenerated(
    async (origin, options) => {
      const { statusCode, body } = await undici.getGlobalDispatcher().request({ origin, ...options });
      return [statusCode, await body.text()];
    },
    { isUndici: true },
  ));
