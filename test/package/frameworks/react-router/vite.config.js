import { reactRouter } from '@react-router/dev/vite';

export default {
  plugins: [!process.env.VITEST && reactRouter()],
  test: { environment: 'jsdom', globals: true, setupFiles: ['nearmiss/vitest'] },
};
