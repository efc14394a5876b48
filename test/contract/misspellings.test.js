import { asJson, documentOf, giving, offered, verdict } from '../support/contracts.js';
import { json } from '../support/helpers.js';

const INTEGER = { type: 'integer' };
const { content } = asJson(INTEGER);
const said = (document, options) => verdict(document, ['/a?p=1', json(1)], { reply: { body: { id: 'a' } }, options });

test('a misspelt key of the document', async () => {
  expect(await said(documentOf({ responses: undefined, response: { 200: { content } } }))).toMatchInlineSnapshot(`
    "POST http://127.0.0.9:4010/a?p=1 could not be validated, because the OpenAPI document is invalid at the document#/paths/~1a/post/response: "response" is not a key of an operation. Did you mean "responses"?
    To skip this and validate the rest, pass contract() the option allow: ['#/paths/~1a/post/response']"
  `);
});

test.each([
  ['"requestbody" is not a key of an operation', documentOf({ requestbody: { content } })],
  ['"parameter" is not a key of a path', documentOf({}, { paths: { '/a': { parameter: [], post: {} } } })],
  [
    '"requried" is not a key of a parameter',
    documentOf({ parameters: [{ name: 'q', in: 'query', requried: true, schema: INTEGER }] }),
  ],
  ['"shema" is not a key of a parameter', documentOf({ parameters: [{ name: 'p', in: 'query', shema: {} }] })],
  ['"contents" is not a key of a request body', documentOf({ requestBody: { contents: content } })],
  ['"contents" is not a key of a response', documentOf({ responses: { 200: { contents: content } } })],
  [
    '"schemas" is not a key of a media type',
    documentOf({ responses: { 200: { content: { 'application/json': { schemas: INTEGER } } } } }),
  ],
  ['"id" is not a JSON Schema keyword. If it is a field, move it under "properties"', giving({ id: INTEGER })],
  ['"name" is not a JSON Schema keyword. If it is a field', giving({ type: 'object', name: INTEGER })],
  [
    'it is a schema object from a validation library such as zod. Convert it to JSON Schema',
    giving({ type: 'object', parse() {} }),
  ],
])('%s', async (words, document) => {
  const message = await said(document);
  expect(message).toContain(words);
  expect(await said(document, { allow: offered(message) })).toBe('');
});

test('extensions and annotations are no mistakes', async () => {
  const schema = { example: INTEGER, default: INTEGER, 'x-id': INTEGER, xml: { name: 'a' } };
  expect(await said(documentOf({ 'x-security': [], responses: { 200: { 'x-headers': {}, ...asJson(schema) } } }))).toBe(
    '',
  );
});
