import { platform } from '#platform';

const NOWHERE = 'http://dummy';

export function parseLoosely(url: string): URL {
  return new platform.web.URL(url, NOWHERE);
}

export function unreadableInput(input: unknown): TypeError {
  return new TypeError(
    typeof input === 'object'
      ? 'fetch-mock: Unrecognised Request object. Set fetchMock.config.Request to its class.'
      : 'fetch-mock: Invalid arguments passed to fetch',
  );
}
