// These tests install the packed package, with real downloads, into folders outside the checkout.
export default {
  test: {
    globals: true,
    root: import.meta.dirname,
    include: ['*.test.js'],
    globalSetup: ['./pack.js'],
    testTimeout: 400_000,
    hookTimeout: 400_000,
    maxWorkers: 2,
  },
};
