export async function load({ fetch }) {
  return { user: await (await fetch('/api/me')).json() };
}
