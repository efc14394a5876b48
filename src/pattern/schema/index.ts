// Standard Schemas as pattern values. This folder is bundled alone, and loaded by the first schema: see load.ts.
export { validateText } from './on-text.ts';
export { schemaDifference, schemaMatcher, validate } from './validate.ts';
