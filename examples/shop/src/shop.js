const axios = require('axios');

const API = 'https://shop.test';

async function listProducts(search) {
  const response = await fetch(`${API}/products?${new URLSearchParams({ search })}`);
  if (!response.ok) throw new Error(`The shop answered ${response.status}.`);
  return response.json();
}

/** Tries once more if the shop is busy. */
async function placeOrder(order, tenant) {
  const send = () => axios.post(`${API}/orders`, order, { headers: { 'x-tenant': tenant } });
  const response = await send().catch((error) => (error.response?.status === 503 ? send() : Promise.reject(error)));
  return response.data.id;
}

/** Has a bug, for test/failing.test.mjs to find: the quantity stays text. */
function placeOrderFromForm(form, tenant) {
  return placeOrder({ sku: form.get('sku'), qty: form.get('qty') }, tenant);
}

module.exports = { listProducts, placeOrder, placeOrderFromForm };
