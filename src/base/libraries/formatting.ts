export { diff, matcherHint } from 'jest-matcher-utils';
export { format, plugins } from 'pretty-format';
