import * as report from './index.ts';

export function loadReport(): typeof report {
  return report;
}
