import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { platform } from '#platform';
import { UsageError } from '../../../base/errors.ts';
import { captureSite, REQUEST_FRAMES, withSite } from '../../../base/site.ts';
import { addressOfUrl, authorityOf, parseAuthority } from '../../connection/address.ts';
import type { EnvOwner } from './types.ts';

// While this process waits in `spawnSync`, it cannot answer the child that it waits for. By silence alone, a child could
// not tell that from a slow test. So the child is given a file, which exists for as long as the wait lasts.
// Its first line lists the hosts that mocks name. The child adds a line for each request that it had to fail.

function mockedAuthorities({ core, currentScope }: EnvOwner): string[] {
  const scope = currentScope();
  const baseUrl = scope.option('baseUrl');
  const named = new Set(scope.mocks().flatMap(({ pattern }) => pattern.authorities ?? []));
  if (baseUrl) named.add(authorityOf(addressOfUrl(new platform.web.URL(baseUrl))));
  return [...named].filter((authority) => core.engine.mockOwner(scope, parseAuthority(authority)));
}

export function whileBlocked<Result>(owner: EnvOwner, file: string, run: () => Result): Result {
  writeFileSync(file, JSON.stringify(mockedAuthorities(owner)));
  try {
    return run();
  } finally {
    const [, failure] = readFileSync(file, 'utf8').split('\n');
    rmSync(file);
    if (failure) owner.currentScope().report(withSite(new UsageError(failure), captureSite(REQUEST_FRAMES)));
  }
}
