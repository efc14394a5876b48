import { fireEvent, render, screen } from '@testing-library/react';
import { server } from 'nearmiss';
import { createRoutesStub } from 'react-router';
import Cart, { action, loader } from './cart.jsx';

const Stub = createRoutesStub([{ path: '/', Component: Cart, HydrateFallback: () => null, loader, action }]);
const find = (text) => screen.findByText(text, {}, { timeout: 30_000 });

test('a loader and an action', async () => {
  server.get('https://shop.test/cart', { body: ['Tea'] }).post('https://shop.test/cart', 201);
  render(<Stub />);
  await find('Tea');
  server.get('https://shop.test/cart', { body: ['Tea', 'Milk'] });
  fireEvent.click(screen.getByText('Add'));
  await find('Tea, Milk');
  expect(server).toHaveBeenCalledWithRequest({ method: 'POST', body: { sku: 'A1' } });
});

test('a swallowed stray request => matched no mock & GET https://shop.test/cart', async () => {
  render(<Stub />);
  await find('Empty');
});
