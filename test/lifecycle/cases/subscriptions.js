import { createClient } from 'graphql-ws';
import { graphql } from 'msw/graphql';
import { server } from 'nearmiss';
import { API, expect, test } from './runner.js';

test("msw 3's subscription handler answers graphql-ws, and leaves other requests alone", async () => {
  const api = graphql.link(`${API}/graphql`);
  server
    .get('/other', 'plain')
    .use(api.subscription('OnPrice', ({ subscription }) => subscription.publish({ data: { price: 7 } })));
  expect(await (await fetch(`${API}/other`)).text()).toBe('plain');
  const client = createClient({ url: `${API.replace('http', 'ws')}/graphql` });
  expect((await client.iterate({ query: 'subscription OnPrice { price }' }).next()).value).toEqual({
    data: { price: 7 },
  });
  await client.dispose();
});
