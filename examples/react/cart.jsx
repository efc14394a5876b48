import { useEffect, useState } from 'react';

export function Cart() {
  const [items, setItems] = useState();
  const [isDown, setDown] = useState(false);

  useEffect(() => {
    fetch('/cart')
      .then((response) => response.json())
      .then(setItems, () => setDown(true));
  }, []);

  if (isDown) return <p role="alert">The cart is out of reach.</p>;
  if (!items) return <p role="status">Loading</p>;
  return items.map(({ sku, name }) => (
    <button key={sku} type="button" onClick={() => fetch(`/cart/${sku}`, { method: 'DELETE' })}>
      Remove {name}
    </button>
  ));
}
