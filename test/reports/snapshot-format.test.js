import { server } from 'nearmiss';
import { API, httpRequest, json } from '../support/helpers.js';

// Format 1. Users keep this output in their repositories, so the snapshot below must never be updated.
test('calls print the same on every run, Node version and runner', async () => {
  const url = await server.listen();
  server
    .catch(404)
    .post('/orders', { status: 201, headers: { 'set-cookie': ['a=1', 'b=2'] }, body: { id: 7 } }, { name: 'order' });
  server.get('/down', { error: 'ECONNRESET' });
  const form = new FormData();
  form.append('text', new Blob(['hi\n'], { type: 'text/plain' }), 'a.txt');
  form.append('binary', new Blob([new Uint8Array(40)]), 'b.bin');
  const headers = { authorization: `Bearer ${Math.random()}`, 'idempotency-key': String(Math.random()) };
  await fetch(`${url}/orders?api_key=${Math.random()}&v=1`, json({ b: [1, null], a: '`${x}`\x1b' }, headers));
  await httpRequest(`${API}/orders`, { method: 'POST', body: 'plain' });
  await fetch(`${API}/upload`, { method: 'PUT', body: form });
  await fetch(`${API}/down`).catch(() => {});
  expect(server.calls()).toMatchInlineSnapshot(`
    [
      Call {
        "method": "POST",
        "url": "http://127.0.0.1:<port>/orders?api_key=<masked>&v=1",
        "headers": {
          "authorization": "<masked>",
          "content-type": "application/json",
          "idempotency-key": "<varies>",
        },
        "body": {
          "a": "\`\${x}\`\\u001b",
          "b": [
            1,
            null,
          ],
        },
        "matched": true,
        "mock": "order",
        "response": {
          "status": 201,
          "headers": {
            "content-type": "application/json",
            "set-cookie": [
              "<masked>",
              "<masked>",
            ],
          },
          "body": {
            "id": 7,
          },
        },
      },
      Call {
        "method": "POST",
        "url": "http://127.0.0.9:4010/orders",
        "body": "plain",
        "matched": true,
        "mock": "order",
        "response": {
          "status": 201,
          "headers": {
            "content-type": "application/json",
            "set-cookie": [
              "<masked>",
              "<masked>",
            ],
          },
          "body": {
            "id": 7,
          },
        },
      },
      Call {
        "method": "PUT",
        "url": "http://127.0.0.9:4010/upload",
        "headers": {
          "content-type": "multipart/form-data; boundary=<boundary>",
        },
        "body": {
          "binary": File "b.bin" "application/octet-stream" Bytes(40) <00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 … checksum ea6207e5>,
          "text": File "a.txt" "text/plain" "hi\\n",
        },
        "matched": false,
        "response": {
          "status": 404,
        },
      },
      Call {
        "method": "GET",
        "url": "http://127.0.0.9:4010/down",
        "matched": true,
        "error": "ECONNRESET",
      },
    ]
  `);
});
