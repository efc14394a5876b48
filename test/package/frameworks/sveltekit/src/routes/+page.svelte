<script>
const products = fetch('/api/products').then((response) => response.json());
</script>

{#await products then names}
  <p>{names.join(', ')}</p>
{:catch}
  <p>Sold out</p>
{/await}
