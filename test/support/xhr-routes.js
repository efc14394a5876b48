// Replies that both a real server and the mocks play. `parts` is a body in pieces, with a pause before each.

const latin1 = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
const typed = (type, body) => ({ headers: { 'content-type': type }, body });

export const PAUSE = 80;

const routes = {
  text: {
    headers: {
      'content-type': 'text/plain',
      'content-length': '6',
      'x-b': ['1', '2'],
      'X-A': '3',
      'set-cookie': 'xhr=1; Max-Age=0',
    },
    body: 'héllo',
  },
  json: typed('application/json', '{"a":[1]}'),
  xml: typed('text/xml; charset=utf-8', '<a>é</a>'),
  'xml-declared': typed('application/atom+xml', latin1('<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>')),
  'xml-broken': typed('application/xml', '<a>'),
  html: typed('text/html; charset=utf-8', '<title>é</title>'),
  latin1: typed('text/plain; charset=iso-8859-1', latin1('café')),
  'utf-16': typed('text/plain; charset=iso-8859-1', Uint8Array.of(0xff, 0xfe, 0xe9, 0)),
  bytes: typed('image/png', Uint8Array.of(0, 255, 128)),
  empty: { status: 204 },
  missing: { status: 404, statusText: 'Gone Away', ...typed('text/plain', 'no') },
  moved: { status: 302, headers: { location: 'text' } },
  stream: { ...typed('application/json', undefined), parts: ['one', latin1('\xc3'), latin1('\xa9three')] },
  stalls: { ...typed('application/json', undefined), parts: ['one', undefined] },
  breaks: { ...typed('application/json', undefined), parts: ['one', ''], bodyError: 'ECONNRESET' },
  never: { delay: Infinity },
  reset: { error: 'ECONNRESET' },
};

/** The reply to a request: that of its route, an echo of it, or a challenge for credentials. */
export function replyTo(name, { method, headers, text }) {
  if (name === 'private' && !headers.authorization)
    return { status: 401, headers: { 'www-authenticate': 'Basic realm="a"' } };
  if (name in routes) return routes[name];
  const boundary = /boundary=(.*)/.exec(headers['content-type'])?.[1];
  const seen = [
    method,
    text,
    ...['content-type', 'x-a', 'authorization', 'via', 'sec-x', 'x-http-method'].map((key) => headers[key]),
  ];
  return typed('application/json', JSON.stringify(seen).replaceAll(boundary ?? '\0', 'BOUNDARY'));
}
