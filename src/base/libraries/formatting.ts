export { default as diffSequences } from '@jest/diff-sequences';
export { diff, matcherHint } from 'jest-matcher-utils';
export { format, plugins } from 'pretty-format';
