import { loadReport } from '#report';
import type { Wording } from '../engine/scope.ts';
import { requestLine } from './call-line.ts';
import { PLAIN } from './style.ts';

export const WORDING: Wording = {
  requestLine,
  explainMiss: (miss) => loadReport().explainMiss(miss, PLAIN).join('\n'),
};
