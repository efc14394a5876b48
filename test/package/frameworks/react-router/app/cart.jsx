import { Form, useLoaderData } from 'react-router';

export async function loader({ request }) {
  const response = await fetch('https://shop.test/cart', { signal: request.signal }).catch(() => undefined);
  return response ?? [];
}

export async function action({ request }) {
  return fetch('https://shop.test/cart', { method: 'POST', body: await request.formData() });
}

export default function Cart() {
  return (
    <Form method="post">
      <p>{useLoaderData().join(', ') || 'Empty'}</p>
      <button type="submit" name="sku" value="A1">
        Add
      </button>
    </Form>
  );
}
