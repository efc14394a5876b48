import { createServer } from 'nearmiss';

export const withServer = (body) => async () => {
  const server = createServer().intercept();
  try {
    await body(server);
    await server.flush();
    server.verify();
  } finally {
    await server.close();
  }
};
