// In Node this folder is bundled alone, and loaded for the first socket: see src/server/load-features.ts.

export { declareSocket } from './declare.ts';
export { expectedLines, explainNoMessage, messageList, messagePattern, readMessage } from './message.ts';
export { mockOfLink } from './msw-link.ts';
export { socketOfSubject, socketsOf } from './socket.ts';
