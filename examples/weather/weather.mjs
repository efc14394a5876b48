/** Where service.mjs listens. */
export const SERVICE = 'http://127.0.0.1:4517';

export async function needsUmbrella(city, apiKey) {
  const query = new URLSearchParams({ city, api_key: apiKey, timestamp: Date.now() });
  const { days } = await (await fetch(`${SERVICE}/forecast?${query}`)).json();
  return days.some(({ rain }) => rain > 0.5);
}
