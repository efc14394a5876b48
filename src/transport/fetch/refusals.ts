import { platform } from '#platform';
import { HEADER_NAME, HEADER_VALUE } from '../../request/headers.ts';
import { sizeOf, type WireRequest } from '../../request/wire.ts';
import { fetchFailed } from './redirect.ts';

function refusal(name: string, code: string, message: string): TypeError {
  return fetchFailed(Object.assign(new Error(message), { name, code }));
}

function isInvalid(name: string, value: string): boolean {
  if (name === 'content-length') return !/^\d+$/.test(value);
  if (name !== 'connection') return /^(transfer-encoding|keep-alive|upgrade)$/.test(name) || !HEADER_VALUE.test(value);
  const takesAnyToken = (platform.undiciVersion as number) >= 7;
  return takesAnyToken
    ? !value.split(/\s*,\s*/).every((token) => HEADER_NAME.test(token))
    : !/^(close|keep-alive)$/i.test(value);
}

/**
 * Throws the same errors as Node's fetch for headers that the Request constructor accepts, but that fetch refuses to
 * send.
 */
export function assertSendable({ headers, body }: WireRequest): void {
  for (const [name, value] of headers) {
    if (name === 'expect') throw refusal('NotSupportedError', 'UND_ERR_NOT_SUPPORTED', 'expect header not supported');
    if (isInvalid(name, value)) throw refusal('InvalidArgumentError', 'UND_ERR_INVALID_ARG', `invalid ${name} header`);
    if (name === 'content-length' && body?.length && Number(value) !== sizeOf(body)) {
      const message = 'Request body length does not match content-length header';
      throw refusal('RequestContentLengthMismatchError', 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH', message);
    }
  }
}
