// Checks that an entry point makes before it loads anything. With the wrong entry in `setupFiles`, its imports would
// fail in the runner's words, or nothing would fail and no request would be intercepted.

const fail = (message) => `throw new Error(${JSON.stringify(message)});`;

const IN_VITEST = 'globalThis.__vitest_worker__';

export const JEST_GUARD = `if (${IN_VITEST}) ${fail(
  "nearmiss/jest is the setup file for Jest, but Vitest is running. Use setupFiles: ['nearmiss/vitest'].",
)}`;

export const VITEST_GUARD = `if (!${IN_VITEST}) ${fail(
  "nearmiss/vitest is an ES module for Vitest. Under Jest, use setupFiles: ['nearmiss/jest'].",
)}`;

// Jest shows no config to a module. `require.main` is null until the test file loads, and only the stack tells a setup
// file, which the runner itself loads, from a module that is being automocked.
const CALLED_BY_RUNNER = /^.*\n.*(\n.*jest-runtime.*)+\n.*jest-(runner|circus)/;
const IS_LISTED_IN_JEST = `require.main === null && !module.parent && ${CALLED_BY_RUNNER}.test(new Error().stack)`;

/** For an entry that sets nothing up, such as `nearmiss` itself. `name` is its path in dist. */
export function notSetupFileGuard(name, format) {
  const entry = name === 'index' ? 'nearmiss' : `nearmiss/${name}`;
  const refuse = (runner) =>
    fail(`'${entry}' is not a setup file, so no request would be intercepted. Use setupFiles: ['nearmiss/${runner}'].`);
  const isListed = `${IN_VITEST}?.config?.setupFiles?.some((file) => /\\/nearmiss\\/dist\\/${name}\\.[cm]js$/.test(file))`;
  const forVitest = `if (${isListed}) ${refuse('vitest')}`;
  return format === 'cjs' ? `${forVitest}\nif (${IS_LISTED_IN_JEST}) ${refuse('jest')}` : forVitest;
}
