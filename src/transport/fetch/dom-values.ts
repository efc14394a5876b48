import { platform } from '#platform';
import { copyBytes, utf8 } from '../../request/bytes.ts';
import { singleChunk, toStream } from '../../request/chunks.ts';
import { multipartEntries } from '../../request/multipart.ts';
import { MULTIPART_TYPE, mediaParameter, URLENCODED_TYPE } from '../../request/text.ts';
import { readBlob } from '../../request/web-body.ts';

// What a response gives is of the test's own classes, so that its FileReader and FormData take it.

/** Adds the ways to read a Blob that jsdom's lacked before version 28. */
export function readable<Value extends Blob>(blob: Value): Value {
  if (typeof blob.arrayBuffer === 'function') return blob;
  const bare = (): Blob => new Blob([blob]);
  const bytes = async (): Promise<Uint8Array<ArrayBuffer>> => copyBytes(await readBlob(bare()));
  const methods = {
    bytes,
    arrayBuffer: async () => (await bytes()).buffer,
    text: async () => utf8(await bytes()),
    stream: () => toStream(singleChunk(bytes)),
    slice: (...args: Parameters<Blob['slice']>) => readable(bare().slice(...args)),
  };
  for (const [name, value] of Object.entries(methods))
    Object.defineProperty(blob, name, { value, configurable: true, writable: true });
  return blob;
}

export function domFormData(bytes: Uint8Array, contentType: string): FormData {
  const form = new FormData();
  if (URLENCODED_TYPE.test(contentType)) {
    for (const [name, value] of new platform.web.URLSearchParams(utf8(bytes))) form.append(name, value);
    return form;
  }
  if (!MULTIPART_TYPE.test(contentType))
    throw new TypeError('Content-Type was not one of "multipart/form-data" or "application/x-www-form-urlencoded".');
  try {
    for (const [name, value] of multipartEntries(bytes, mediaParameter(contentType, 'boundary')))
      form.append(
        name,
        typeof value === 'string'
          ? value
          : readable(new File([copyBytes(value.bytes)], value.name, { type: value.type })),
      );
  } catch (cause) {
    throw new TypeError('Failed to parse body as FormData.', { cause });
  }
  return form;
}
