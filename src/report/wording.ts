import type { Wording } from '../engine/scope.ts';
import { requestLine } from './call-line.ts';
import { PLAIN } from './style.ts';
import { explainMiss } from './unmatched.ts';

export const WORDING: Wording = {
  requestLine,
  explainMiss: (miss) => explainMiss(miss, PLAIN).join('\n'),
};
