import * as feature from '../recording/index.ts';

export function loadRecording(): typeof feature {
  return feature;
}

export function hasRecordings(_testFile: string): boolean {
  return false;
}
