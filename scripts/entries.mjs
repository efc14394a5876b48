/** The public entry points but the runners', by their path below `nearmiss/`, with their sources. */
export const ENTRIES = {
  index: 'src/index.ts',
  matchers: 'matchers/index.ts',
  'compat/fetch-mock': 'src/compat/fetch-mock-12/index.ts',
  'compat/fetch-mock-9': 'src/compat/fetch-mock-9/index.ts',
  'compat/with-fetch-mock': 'src/compat/with-fetch-mock/index.ts',
  'compat/msw-fetch-mock': 'src/compat/msw-fetch-mock/index.ts',
};

/** These need Node's modules, so they have no build for browsers. */
export const NODE_ENTRIES = {
  'compat/mocaron': 'src/compat/mocaron/index.ts',
  'compat/nock': 'src/compat/nock/index.ts',
  'compat/wirepig': 'src/compat/wirepig/index.ts',
};

/** Further names of the msw-fetch-mock drop-in. */
export const ALIASES = ['node', 'browser', 'native', 'legacy'].map((name) => `compat/msw-fetch-mock/${name}`);

const [index, ...others] = Object.keys({ ...ENTRIES, ...NODE_ENTRIES });

export const PUBLIC_PATHS = [index, 'vitest', 'jest', ...others, ...ALIASES];
