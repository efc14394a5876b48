// Stands for the real API. It is needed only to record: start it, then run NEARMISS_RECORD=all npm test.
import { createServer } from 'node:http';
import { SERVICE } from './weather.mjs';

const { hostname, port } = new URL(SERVICE);

createServer((_, response) => {
  response.setHeader('content-type', 'application/json');
  response.end(JSON.stringify({ days: [{ rain: 0.1 }, { rain: 0.8 }] }));
}).listen(port, hostname);
