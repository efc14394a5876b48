import { builtin } from '../../base/platform/host.ts';

/** The environment variable that leads a child to its server. */
export const LINK_VARIABLE = 'NEARMISS_LINK';

/** npm is a Node process too. Its weekly look for a newer npm would fail a test now and then. */
export const NPM_VARIABLES: Readonly<Record<string, string>> = { npm_config_update_notifier: 'false' };

export interface LinkSettings {
  /** The Unix socket or named pipe on which the test's process listens. */
  readonly path: string;
  /** Admits the child, and says which test or file it belongs to. */
  readonly token: string;
  /** How many milliseconds the test's process may stay silent. 0 is no limit. */
  readonly deadline: number;
  /** A file that exists while the test's process waits synchronously for this child. See parent/sync-spawn.ts. */
  readonly blockedFile?: string;
}

/** In base64url, so that no shell or script that passes the value on has anything to quote. */
export function encodeSettings(settings: LinkSettings): string {
  return builtin('node:buffer').Buffer.from(JSON.stringify(settings)).toString('base64url');
}

export function decodeSettings(text = ''): LinkSettings | undefined {
  try {
    const settings = JSON.parse(builtin('node:buffer').Buffer.from(text, 'base64url').toString());
    return typeof settings.path === 'string' ? settings : undefined;
  } catch {
    return undefined;
  }
}
