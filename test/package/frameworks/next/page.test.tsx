import { render, screen } from '@testing-library/react';
import { server } from 'nearmiss';
import Page from './app/page';

test('a server component', async () => {
  server.get('https://shop.test/products', { body: ['Tea'] });
  render(await Page());
  expect(screen.getByRole('heading').textContent).toBe('Tea');
});

test('a swallowed stray request => matched no mock & GET https://shop.test/products', async () => {
  render(await Page());
  expect(screen.getByRole('heading').textContent).toBe('Sold out');
});
