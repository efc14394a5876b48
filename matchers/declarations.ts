import type { ServerMatchers } from './types.ts';

// Every entry point imports these declarations, because TypeScript does not see a setup file that is only listed in a
// config. A declaration for a runner that is not installed has no effect.

declare module 'vitest' {
  // No type parameters: their number differs between Vitest 3, 4 and 5.
  interface Matchers extends ServerMatchers<void> {}
}

declare module 'expect' {
  interface Matchers<R extends void | Promise<void>, T = unknown> extends ServerMatchers<R> {}
}

declare global {
  namespace jest {
    // biome-ignore lint/complexity/noBannedTypes: a merged interface must repeat the type parameters and their defaults
    interface Matchers<R, T = {}> extends ServerMatchers<R> {}
  }
}
