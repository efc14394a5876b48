// This folder is bundled alone, and loaded for the first request or port: see ../load.ts.

export { openCompanion } from './http2/companion.ts';
export { observeStream } from './http2/observe.ts';
export { MemoryConnection } from './memory-connection.ts';
export { listen } from './port.ts';
export { RealConnection } from './real-connection.ts';
