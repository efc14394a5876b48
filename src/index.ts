import '../matchers/declarations.ts';

export { BodyTooLargeError, UsageError, VerificationError } from './base/errors.ts';
export type { ContractOptions } from './contract/types.ts';
export type { Call, Options } from './engine/types.ts';
export { UnmatchedRequestError } from './engine/unmatched-request-error.ts';
export { defineField } from './pattern/define-field.ts';
export type { CallPattern, CustomFields, Pattern } from './pattern/types.ts';
export type { ReplayOptions } from './recording/types.ts';
export type { Reply, ReplyDescription, StreamEvent } from './reply/types.ts';
export type { MockRequest, UploadedFile } from './request/types.ts';
export { configure, server } from './runner/ambient.ts';
export type { MockApi } from './server/api/types.ts';
export type { MockOptions } from './server/mock-options.ts';
export { createServer } from './server/server.ts';
export type { MockInfo, Server } from './server/types.ts';
export type { MockStream } from './sse/types.ts';
export type { MockSocket, SocketMessage } from './websocket/types.ts';
