import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { server } from 'nearmiss';
import request from 'supertest';
import { RatesModule } from './rates.module';

let app: INestApplication;

beforeAll(async () => {
  const module = await Test.createTestingModule({ imports: [RatesModule] }).compile();
  app = await module.createNestApplication().init();
});
afterAll(() => app.close());

test('HttpService, behind supertest', async () => {
  server.get('https://rates.test/EUR', { body: { USD: 1.1 } });
  await request(app.getHttpServer()).get('/rates').expect(200, { USD: 1.1 });
  expect(server.calls()).toHaveLength(1);
});

test('a swallowed stray request => matched no mock & GET https://rates.test/EUR', async () => {
  await request(app.getHttpServer()).get('/rates').expect(200, {});
});
