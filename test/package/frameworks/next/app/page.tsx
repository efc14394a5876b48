export default async function Page() {
  const response = await fetch('https://shop.test/products', { next: { revalidate: 60 } }).catch(() => undefined);
  const products: string[] = (await response?.json()) ?? [];
  return <h1>{products.join(', ') || 'Sold out'}</h1>;
}
