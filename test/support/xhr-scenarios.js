import { PAUSE, replyTo } from './xhr-routes.js';

// Each scenario gets a window, whose XMLHttpRequest is native or ours, and gives all that it saw.

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const EVENTS = ['loadstart', 'progress', 'abort', 'error', 'timeout', 'load', 'loadend'];

export function declareXhrRoutes(server) {
  async function* inTurn(parts) {
    for (const part of parts) {
      await (part === undefined ? new Promise(() => {}) : sleep(PAUSE));
      yield part;
    }
  }
  server.mock('*', (request) => {
    const { parts, ...reply } = replyTo(request.path.split('/').at(-1), request);
    return parts ? { ...reply, body: inTurn(parts) } : reply;
  });
}

function attempt(run) {
  try {
    return run() ?? null;
  } catch (error) {
    return `throws ${error.name}`;
  }
}

/** An object with its log, which holds every event and the state in which it came. */
function watched(window, { upload = true, Class = window.XMLHttpRequest } = {}) {
  const xhr = new Class();
  const log = [];
  const note = (target, prefix) =>
    function (event) {
      const progress = 'loaded' in event ? ` ${event.loaded}/${event.total} ${event.lengthComputable}` : '';
      const isOwn = this === target && event.target === target && event.currentTarget === target;
      log.push(
        `${prefix}${event.type}${progress} in ${xhr.readyState}, ${xhr.status}${isOwn ? '' : ', of another object'}`,
      );
    };
  for (const type of ['readystatechange', ...EVENTS]) xhr.addEventListener(type, note(xhr, ''));
  if (upload) for (const type of EVENTS) xhr.upload.addEventListener(type, note(xhr.upload, 'upload '));
  const ended = () =>
    new Promise((resolve) => xhr.addEventListener('loadend', () => setTimeout(resolve), { once: true }));
  return { xhr, log, ended };
}

async function request(window, line, { body, before, after, ...options } = {}) {
  // Against the standard, Chromium tells the upload of a failure even where there is no body.
  const { xhr, log, ended } = watched(window, { upload: Boolean(body), ...options });
  const [method, name] = line.split(' ');
  xhr.open(method, window.base + name);
  before?.(xhr, log);
  const end = ended();
  xhr.send(body);
  log.push('sent');
  after?.(xhr, log);
  await end;
  return { xhr, log };
}

const events = (line, options) => async (window) => {
  const { xhr, log } = await request(window, line, options);
  return [...log, xhr.readyState, xhr.status, xhr.statusText, xhr.responseText, xhr.responseURL.split('/').at(-1)];
};

const abortOn = (type, state) => (xhr, log) => {
  const abort = () => {
    if (state && xhr.readyState !== state) return;
    target.removeEventListener(name, abort);
    xhr.abort();
    log.push(`aborted, in ${xhr.readyState}`);
  };
  const [target, name] = type.startsWith('upload ') ? [xhr.upload, type.slice(7)] : [xhr, type];
  target.addEventListener(name, abort);
};

async function describe(window, value) {
  if (value?.documentElement) return `document ${value.documentElement.textContent}`;
  if (typeof value?.size !== 'number')
    return value?.byteLength >= 0 ? [...new Uint8Array(value)] : JSON.stringify(value);
  const reader = new window.FileReader();
  await new Promise((resolve) => Object.assign(reader, { onload: resolve }).readAsArrayBuffer(value));
  return [value.type, await describe(window, reader.result)];
}

const reading = (name, responseType, override) => async (window) => {
  const before = (xhr) => {
    xhr.responseType = responseType;
    if (override) xhr.overrideMimeType(override);
  };
  const { xhr } = await request(window, `GET ${name}`, { before });
  const values = ['response', 'responseText', 'responseXML'].map((key) =>
    describe(
      window,
      attempt(() => xhr[key]),
    ),
  );
  return Promise.all(values);
};

const echo =
  (bodyOf, headers = [], method = 'POST') =>
  async (window) => {
    const before = (xhr) => {
      for (const header of headers) xhr.setRequestHeader(...header);
    };
    return (await request(window, `${method} echo`, { body: bodyOf(window), before })).xhr.responseText;
  };

function formOf(window) {
  const form = new window.FormData();
  form.append('a', '1');
  form.append('f', new window.File(['hi'], 'a.txt', { type: 'text/plain' }));
  return form;
}

const sync = (name, body) => (window) => {
  const { xhr, log } = watched(window);
  xhr.open(body ? 'POST' : 'GET', window.base + name, false);
  return [attempt(() => xhr.send(body)), ...log, xhr.readyState, xhr.status, xhr.responseText];
};

export const scenarios = {
  ...Object.fromEntries(
    ['GET text', 'HEAD text', 'GET empty', 'GET missing', 'GET moved', 'GET stream', 'GET breaks', 'GET reset'].map(
      (line) => [`events of ${line}`, events(line)],
    ),
  ),
  'events of an upload with no body': events('POST text', { upload: true }),
  'events of an upload': events('POST text', { body: 'é' }),
  'events of an upload that is listened to too late': events('POST text', {
    body: 'a',
    upload: false,
    after: (xhr, log) => xhr.upload.addEventListener('load', () => log.push('too late')),
  }),
  'events of an upload while the reply is awaited': events('POST never', {
    body: 'a',
    before: (xhr) => Object.assign(xhr, { timeout: 300 }),
  }),
  'events of a timeout within the body': events('GET stalls', {
    before: (xhr) => Object.assign(xhr, { timeout: 400 }),
  }),
  'events of a timeout that is set on the way': events('GET never', {
    after: (xhr) => Object.assign(xhr, { timeout: 50 }),
  }),
  'events of an abort right after send': events('POST never', { body: 'a', after: (xhr) => xhr.abort() }),
  'events of an abort on loadstart': events('GET never', { before: abortOn('loadstart') }),
  'events of an abort once the upload has ended': events('POST never', {
    body: 'a',
    before: abortOn('upload loadend'),
  }),
  'events of an abort on the head': events('GET stalls', { before: abortOn('readystatechange', 2) }),
  'events of an abort on progress': events('GET stalls', { before: abortOn('progress') }),
  'events of an abort on load': events('GET text', { before: abortOn('load') }),
  'text as it arrives': async (window) => {
    const seen = new Set();
    await request(window, 'GET stream', {
      before: (xhr) => xhr.addEventListener('progress', () => seen.add(xhr.responseText.replace('\ufffd', ''))),
    });
    return [...seen];
  },
  ...Object.fromEntries(
    ['', 'text', 'json', 'arraybuffer', 'blob', 'document'].flatMap((type) =>
      ['json', 'xml', 'html', 'bytes'].map((name) => [`${name} as '${type}'`, reading(name, type)]),
    ),
  ),
  ...Object.fromEntries(
    ['latin1', 'utf-16', 'xml-declared', 'xml-broken', 'empty'].map((name) => [`${name} as ''`, reading(name, '')]),
  ),
  'a charset that is overridden': reading('text', '', 'text/plain; charset=iso-8859-1'),
  'a type that is overridden': reading('html', '', 'text/xml'),
  "a Blob's type that is overridden": reading('bytes', 'blob', 'a/b'),
  'bytes as x-user-defined': reading('bytes', '', 'text/plain; charset=x-user-defined'),
  'the headers of the response': async (window) => {
    const { xhr } = await request(window, 'GET text');
    const all = xhr
      .getAllResponseHeaders()
      .split('\r\n')
      .filter((line) => /^(x-[ab]|content|set-|$)/.test(line));
    return [all, ...['X-B', 'set-cookie', 'absent'].map((name) => xhr.getResponseHeader(name))];
  },
  'sending text': echo(() => 'é'),
  'sending text under another charset': echo(() => 'é', [['Content-Type', 'text/x;charset=latin1']]),
  'sending an object': echo(() => ({})),
  'sending bytes': echo((window) => window.Uint8Array.of(97, 98, 99).subarray(1)),
  'sending a Blob': echo((window) => new window.Blob(['a'], { type: 'a/b' })),
  'sending a form': echo(formOf),
  'sending URLSearchParams': echo((window) => new window.URLSearchParams('a=é')),
  'sending an XML document': echo((window) => new window.DOMParser().parseFromString('<a>é</a>', 'text/xml')),
  'sending an HTML document': echo((window) =>
    new window.DOMParser().parseFromString('<!doctype html><p>é', 'text/html'),
  ),
  'sending a body with GET': echo(() => 'dropped', [], 'get'),
  'sending repeated and padded headers': echo(
    () => null,
    [
      ['X-A', ' 1 '],
      ['x-a', '2'],
    ],
  ),
  'sending forbidden headers': echo(
    () => null,
    [
      ['Via', '1'],
      ['Sec-X', '1'],
      ['X-HTTP-Method', 'TRACE'],
    ],
  ),
  'credentials that nobody asks for': async (window) => {
    const { xhr, ended } = watched(window);
    xhr.open('GET', `${window.base}echo`, true, 'ada', 'word');
    await Promise.all([ended(), xhr.send()]);
    return xhr.responseText;
  },
  'one object, used again after an end and within a request': async (window) => {
    const { xhr, log, ended } = watched(window);
    for (const name of ['text', 'never', 'json']) {
      xhr.open('GET', window.base + name);
      log.push(xhr.responseText, xhr.status);
      xhr.send();
      await (name === 'never' ? sleep(20) : ended());
    }
    return [...log, xhr.responseText];
  },
  'handlers and listeners': async (window) => {
    const before = (xhr, log) => {
      const removed = () => log.push('removed');
      xhr.onload = removed;
      xhr.addEventListener('load', { handleEvent: () => log.push('an object') });
      xhr.addEventListener('readystatechange', () => log.push('once'), { once: true });
      xhr.addEventListener('load', removed);
      xhr.removeEventListener('load', removed);
      xhr.onload = function () {
        log.push(`the handler ${this === xhr}`);
      };
    };
    return (await request(window, 'GET text', { before })).log.filter((line) => !/ in \d/.test(line));
  },
  'a subclass, and a spy on the prototype': async (window) => {
    class Signed extends window.XMLHttpRequest {
      #value = 'signed';
      send(body) {
        this.setRequestHeader('x-a', this.#value);
        super.send(body);
      }
    }
    const { prototype } = window.XMLHttpRequest;
    const [{ send }, spied] = [prototype, []];
    prototype.send = function (body) {
      spied.push(body);
      send.call(this, body);
    };
    const { xhr } = await request(window, 'POST echo', { Class: Signed, body: 'a' }).finally(() =>
      Object.assign(prototype, { send }),
    );
    return [spied, xhr.responseText, xhr instanceof Signed, Object.prototype.toString.call(xhr), xhr.DONE];
  },
  'a synchronous GET': sync('moved'),
  'a synchronous POST': sync('echo', 'é'),
  'a synchronous request that fails': sync('reset'),
  // Last, since a browser goes on to send them unasked.
  'credentials that the server asks for': async (window) => {
    const { xhr, ended } = watched(window);
    xhr.open('GET', `${window.base}auth/private`.replace('//', '//ada:w%40rd@'));
    await Promise.all([ended(), xhr.send()]);
    return [xhr.status, xhr.responseText];
  },
};

const CALLS = [
  (xhr, base) => xhr.open('GET', `${base}json`),
  (xhr, base) => xhr.open('POST', `${base}missing`),
  (xhr, base) => xhr.open('GET', `${base}xml`),
  (xhr, base) => xhr.open('TRACE', base),
  (xhr, base) => xhr.open('G T', base),
  (xhr) => xhr.send(),
  (xhr) => xhr.send(),
  (xhr) => xhr.send('a'),
  (xhr) => xhr.abort(),
  (xhr) => xhr.setRequestHeader('x-a', '1'),
  (xhr) => xhr.setRequestHeader('a b', '1'),
  (xhr) => xhr.overrideMimeType('text/plain'),
  (xhr) => Object.assign(xhr, { withCredentials: true }).withCredentials,
  (xhr) => Object.assign(xhr, { timeout: 60_000 }).timeout,
  ...['', 'json', 'other'].map((responseType) => (xhr) => Object.assign(xhr, { responseType }).responseType),
  (xhr) => xhr.responseText,
  (xhr) => xhr.response,
  (xhr) => xhr.getResponseHeader('content-type'),
  'wait',
  'wait',
];

/** Thirty calls in an order that the seed decides, right or wrong, with what each gave and the events between. */
export async function randomCalls(window, seed) {
  const { xhr, log } = watched(window, { upload: false });
  let [state, isSending] = [seed, false];
  xhr.addEventListener('loadstart', () => (isSending = true));
  xhr.addEventListener('loadend', () => (isSending = false));
  for (let step = 0; step < 30; step++) {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    const at = (state >>> 16) % CALLS.length;
    if (CALLS[at] === 'wait') while (isSending) await sleep(2);
    else {
      const result = attempt(() => CALLS[at](xhr, window.base));
      if (at < 3) isSending = false;
      log.push(`call ${at} gave ${JSON.stringify(result)}, in ${xhr.readyState}, ${xhr.status}`);
    }
  }
  const seen = [...log];
  xhr.abort();
  return seen;
}
