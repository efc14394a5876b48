import { platform } from '#platform';
import { copyBytes, utf8 } from '../../request/bytes.ts';
import { singleChunk, toStream } from '../../request/chunks.ts';
import { multipartEntries } from '../../request/multipart.ts';
import { MULTIPART_TYPE, mediaParameter, URLENCODED_TYPE } from '../../request/text.ts';
import { readBlob } from '../../request/web-body.ts';

// A response must return Blobs and FormData of the DOM's own classes. Otherwise the DOM's FileReader and FormData would
// reject them.

/** Adds the reading methods that jsdom's Blob lacks before version 28. */
export function withReadMethods<Value extends Blob>(blob: Value): Value {
  if (typeof blob.arrayBuffer === 'function') return blob;
  const bare = (): Blob => new Blob([blob]);
  const bytes = async (): Promise<Uint8Array<ArrayBuffer>> => copyBytes(await readBlob(bare()));
  const methods = {
    bytes,
    arrayBuffer: async () => (await bytes()).buffer,
    text: async () => utf8(await bytes()),
    stream: () => toStream(singleChunk(bytes)),
    slice: (...args: Parameters<Blob['slice']>) => withReadMethods(bare().slice(...args)),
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
          : withReadMethods(new File([copyBytes(value.bytes)], value.name, { type: value.type })),
      );
  } catch (cause) {
    throw new TypeError('Failed to parse body as FormData.', { cause });
  }
  return form;
}
