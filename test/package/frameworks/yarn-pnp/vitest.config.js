export default { test: { setupFiles: ['nearmiss/vitest'] } };
