import { UsageError } from '../base/errors.ts';
import { Contract } from '../contract/contract.ts';
import * as recording from '../recording/index.ts';
import * as sse from '../sse/index.ts';
import * as webSocket from '../websocket/index.ts';
import * as api from './api/index.ts';

export function loadApi(): typeof api {
  return api;
}

export function loadRecording(): typeof recording {
  return recording;
}

export function loadSse(): typeof sse {
  return sse;
}

export function loadWebSocket(): typeof webSocket {
  return webSocket;
}

export function hasRecordings(_testFile: string): boolean {
  return false;
}

function openDocument(): never {
  throw new UsageError('A browser has no files. Import the document as JSON, and pass that to contract().');
}

export function loadContract(): typeof import('../contract/node.ts') {
  return { Contract, openDocument };
}
