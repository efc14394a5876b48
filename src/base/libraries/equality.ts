export { equals, iterableEquality } from '@vitest/expect';
