import { sveltekit } from '@sveltejs/kit/vite';
import { svelteTesting } from '@testing-library/svelte/vite';

export default {
  plugins: [sveltekit(), svelteTesting()],
  test: { environment: 'jsdom', setupFiles: ['nearmiss/vitest'] },
};
