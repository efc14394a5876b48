import { generate } from 'selfsigned';

const altNames = [
  { type: 2, value: 'localhost' },
  { type: 7, ip: '127.0.0.1' },
];
const pems = await generate([{ name: 'commonName', value: 'localhost' }], {
  keyType: 'ec',
  algorithm: 'sha256',
  extensions: [{ name: 'subjectAltName', altNames }],
});

/** A self-signed certificate for loopback servers. */
export const credentials = { key: pems.private, cert: pems.cert };
