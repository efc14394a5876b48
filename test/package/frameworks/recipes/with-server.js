import { createServer } from 'nearmiss';

export const withServer = (body) => async () => {
  const server = createServer().intercept();
  try {
    await body(server);
    server.verify();
  } finally {
    await server.close();
  }
};
