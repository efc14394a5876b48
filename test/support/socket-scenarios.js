// Each scenario has a server's side and a client's. Both a real `ws` server and a mock play the first.

const onText = (socket, text, act) => socket.onMessage((message) => message.text === text && act());

export const SCENARIOS = {
  'a greeting, then a close with a reason': {
    server(socket) {
      socket.send('héllo');
      socket.send('');
      socket.close(4001, 'bye');
    },
  },
  'a close with no code': { server: (socket) => socket.close() },
  'a cut': { server: (socket) => onText(socket, 'cut', socket.terminate), client: (socket) => socket.send('cut') },
  'the client closes': { client: (socket) => socket.close(3001, 'done') },
  'the client sends and closes at once': {
    client(socket) {
      socket.send('last');
      socket.close(1000);
    },
  },
  ...Object.fromEntries(
    ['default', 'arraybuffer'].map((binaryType) => [
      `bytes as ${binaryType}`,
      {
        binaryType,
        server(socket) {
          socket.onMessage(({ bytes }) => socket.send(bytes));
          onText(socket, 'end', () => socket.close(1000));
        },
        client(socket) {
          for (const data of [new Uint8Array([0, 255, 7]).subarray(1), new Uint8Array(70_000).buffer, 'end'])
            socket.send(data);
        },
      },
    ]),
  ),
  'the first protocol': { protocols: ['a', 'b'], server: (socket) => socket.close(1000) },
  'another protocol': { protocols: ['a', 'b'], protocol: 'b', server: (socket) => socket.close(1000) },
  'a refusal': { status: 401 },
};

/** All that the client sees. */
export function playClient(WebSocketClass, url, { protocols, binaryType = 'default', client }) {
  const socket = new WebSocketClass(url, protocols);
  if (binaryType !== 'default') socket.binaryType = binaryType;
  const events = [];
  socket.addEventListener('open', () => {
    events.push(['open', socket.protocol]);
    client?.(socket);
  });
  socket.addEventListener('message', ({ data }) =>
    events.push(typeof data === 'string' ? data : [Object.prototype.toString.call(data), data.size ?? data.byteLength]),
  );
  socket.addEventListener('error', () => events.push('error'));
  return new Promise((resolve) =>
    socket.addEventListener('close', ({ code, reason, wasClean }) => {
      events.push(['close', socket.readyState, code, String(reason), wasClean]);
      resolve(events);
    }),
  );
}

export function mockScenario(server, url, { status, protocol, server: onOpen }) {
  if (status) server.mock(url, status);
  else server.websocket(url, onOpen, { protocol });
}

/** An upgrade listener that plays the scenario whose index ends the path. */
export function playOnRealServer(WebSocketServer) {
  return (request, connection, head) => {
    const { status, protocol, server } = Object.values(SCENARIOS)[request.url.split('/').at(-1)];
    if (status) return void connection.end(`HTTP/1.1 ${status} Unauthorized\r\ncontent-length: 0\r\n\r\n`);
    const handleProtocols = ([first]) => protocol ?? first;
    new WebSocketServer({ noServer: true, handleProtocols }).handleUpgrade(request, connection, head, (socket) =>
      server?.({
        send: (data) => socket.send(data),
        close: (code, reason) => socket.close(code, reason),
        terminate: () => socket.terminate(),
        onMessage: (listener) => socket.on('message', (bytes) => listener({ bytes, text: String(bytes) })),
      }),
    );
  };
}
