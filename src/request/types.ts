/** Values by name. A name that came more than once has an array. */
export type ValueRecord = Record<string, string | string[]>;

/**
 * A request as a plain object. Its body can be read synchronously, and more than once. Changing the object does not
 * change the recorded call.
 *
 * @example server.get('/users/:id', ({ params, query }: MockRequest) => ({ body: { id: params.id, view: query.view } }))
 */
export interface MockRequest<Body = unknown, Params = Record<string, string>> {
  /** In upper case. */
  method: string;
  /** The full URL, without a fragment. */
  url: string;
  origin: string;
  /** Percent-encoded, as in the URL. */
  path: string;
  /** The decoded values of the `:name` parts in the mock's URL. */
  params: Params;
  query: ValueRecord;
  /** Names are in lower case. */
  headers: ValueRecord;
  cookies: Record<string, string>;
  /**
   * The parsed JSON, form or multipart body. Any other body is its text, or its bytes if it is binary. Undefined if
   * there is no body.
   */
  body: Body;
  text: string;
  /** The bytes of the body, after gzip, deflate or br decompression. */
  bytes: Uint8Array;
  /**
   * Aborts when the client cancels the request, or when the test ends before the response does. It is not enumerable.
   */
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
