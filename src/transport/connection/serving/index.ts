// This folder is bundled alone, and loaded for the first request or port: see ../load.ts.

export { Connection } from './connection.ts';
export { listen } from './port.ts';
export { checkComplete } from './server-connection.ts';
