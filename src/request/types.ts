/** Values by name. A name that came more than once has an array. */
export type ValueRecord = Record<string, string | string[]>;

/**
 * A request, read synchronously and any number of times. Changing it never changes the history.
 *
 * @example server.get('/users/:id', ({ params, query }: MockRequest) => ({ body: { id: params.id, view: query.view } }))
 */
export interface MockRequest {
  /** In upper case. */
  method: string;
  /** The full URL, without a fragment. */
  url: string;
  origin: string;
  /** Percent-encoded, as in the URL. */
  path: string;
  /** What the `:name` parts of the mock's URL captured, decoded. */
  params: Record<string, string>;
  query: ValueRecord;
  /** Names are in lower case. */
  headers: ValueRecord;
  cookies: Record<string, string>;
  /** Parsed JSON, form or multipart; else the text; else the bytes. Undefined when there is none. */
  body: unknown;
  text: string;
  /** After undoing gzip, deflate and br. */
  bytes: Uint8Array;
  /** Aborts when the client gives up, or when the test ends before the response does. It is not enumerable. */
  readonly signal: AbortSignal;
}

/**
 * A file in a multipart body.
 *
 * @example const { avatar } = server.lastCall()?.body as { avatar: UploadedFile }
 */
export interface UploadedFile {
  name: string;
  type: string;
  size: number;
  text: string;
  bytes: Uint8Array;
}
