// The parts of a report that only a failure needs. The core reaches them through load.ts, so a passing test does not
// load them.
export { closestLines, comparisonLines, explainNoMatch, noCallsLines, patternLines } from './closest.ts';
export { assess } from './rank.ts';
export { describeProblems, explainMiss, missLines } from './unmatched.ts';
export { shadowedMocks, unusedLines } from './unused.ts';
