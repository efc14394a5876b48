export default { test: { setupFiles: ['nearmiss/vitest'], environment: 'jsdom' } };
