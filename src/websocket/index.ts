// In Node this folder is bundled alone, and loaded for the first socket: see src/server/load-features.ts.

export { declareSocket } from './declare.ts';
export { expectedLines, explainNoMessage, matchesMessage, messageList, messagePattern } from './message.ts';
export { mockOfLink } from './msw-link.ts';
export { handshakesOf, leftoverHint, socketsOf, socketsSeenBy } from './registry.ts';
export { socketOfSubject } from './socket.ts';
