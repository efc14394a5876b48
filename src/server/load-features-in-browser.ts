import { UsageError } from '../base/errors.ts';
import { Contract } from '../contract/contract.ts';
import * as feature from '../recording/index.ts';

export function loadRecording(): typeof feature {
  return feature;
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
