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

test('says so when the network fails', async ({ server }) => {
  server.get('/cart', { error: 'ECONNRESET' });
  render(<Cart />);

  expect((await screen.findByRole('alert')).textContent).toBe('The cart is out of reach.');
});
