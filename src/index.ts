import '../matchers/declarations.ts';

export { BodyTooLargeError, UnmatchedRequestError, UsageError, VerificationError } from './base/errors.ts';
export { defineField } from './pattern/define-field.ts';
export type { CallPattern, CustomFields, Pattern } from './pattern/types.ts';
export type { Reply, ReplyDescription } from './reply/types.ts';
export type { MockRequest, UploadedFile } from './request/types.ts';
export { configure, server } from './runner/ambient.ts';
export { createServer } from './server/server.ts';
export type { Call, MockInfo, MockOptions, Options, Server } from './server/types.ts';
