import { render, screen } from '@testing-library/svelte';
import { server } from 'nearmiss';
import { expect, test } from 'vitest';
import { load } from './+page.js';
import Page from './+page.svelte';

test('a load function', async () => {
  server.get('/api/me', { body: { name: 'Ada' } });
  expect(await load({ fetch })).toEqual({ user: { name: 'Ada' } });
});

test('a component', async () => {
  server.get('/api/products', { body: ['Tea'] });
  render(Page);
  await screen.findByText('Tea', {}, { timeout: 30_000 });
  expect(server).toHaveBeenCalledTimesWith(1, '/api/products');
});

test('a swallowed stray request => matched no mock & /api/products', async () => {
  render(Page);
  await screen.findByText('Sold out', {}, { timeout: 30_000 });
});
