import { cleanup, fireEvent, render, screen, waitFor } from '@testing-library/react';
import { test } from 'nearmiss/vitest';
import { afterEach, expect } from 'vitest';
import { Cart } from './cart.jsx';

afterEach(cleanup);

test('removes an item', async ({ server }) => {
  server.get('/cart', { body: [{ sku: 'A1', name: 'Tea' }] }).delete('/cart/:sku', 204);
  render(<Cart />);

  fireEvent.click(await screen.findByText('Remove Tea'));

  await waitFor(() => expect(server).toHaveBeenCalledWithRequest('DELETE /cart/A1'));
});

test('shows that it is loading', async ({ server }) => {
  let answer;
  server.get('/cart', new Promise((resolve) => (answer = resolve)));
  render(<Cart />);

  await server.waitForCall('GET /cart');
  expect(screen.getByRole('status').textContent).toBe('Loading');

  answer({ body: [{ sku: 'A1', name: 'Tea' }] });
  await screen.findByText('Remove Tea');
  expect(screen.queryByRole('status')).toBeNull();
});

test('says so when the network fails', async ({ server }) => {
  server.get('/cart', { error: 'ECONNRESET' });
  render(<Cart />);

  expect((await screen.findByRole('alert')).textContent).toBe('The cart is out of reach.');
});
