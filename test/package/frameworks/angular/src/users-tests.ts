import { type HttpFeature, type HttpFeatureKind, provideHttpClient } from '@angular/common/http';
import { TestBed } from '@angular/core/testing';
import { server } from 'nearmiss';
import { Users } from './users';

export function testUsers(backend: HttpFeature<HttpFeatureKind>): void {
  beforeEach(() => TestBed.configureTestingModule({ providers: [provideHttpClient(backend)] }));

  it('HttpClient', async () => {
    server.get('/api/users', { body: ['Ada'] });
    expect(await TestBed.inject(Users).list()).toEqual(['Ada']);
    expect(server).toHaveBeenCalledTimesWith(1, 'GET /api/users');
  });

  it('a swallowed stray request => matched no mock & /api/users', async () => {
    expect(await TestBed.inject(Users).list()).toEqual([]);
  });
}
