import { platform } from '#platform';
import { UsageError } from '../../../base/errors.ts';
import { type Site, withSite } from '../../../base/site.ts';
import { escapeText, quote } from '../../../base/text.ts';
import type { Scope } from '../../../engine/scope.ts';
import type { Owner } from '../request-context.ts';

/** Longer than any HTTP client stays silent while it reads, and shorter than the runners' default timeout of 5 s. */
const SILENCE_MILLISECONDS = 2000;
/** Enough to tell the protocol, and too little for a password. */
const SHOWN_BYTES = 4;

function reasonAndFix(owner: Owner, address: string): [reason: string, fix: string] {
  if (owner.kind === 'mock')
    return [
      `the mock ${owner.label()} names that host and port`,
      'Give that mock another host or port, or only a path. Other sockets are left alone.',
    ];
  const fix = `To let it through, add server.passthrough(${quote(`http://${address}/*`)}).`;
  return [owner.kind === 'tunnel' ? 'it is a tunnel through a proxy' : 'an HTTP client opened it', fix];
}

/** The error for an intercepted socket that has sent `bytes` of another protocol, or has only waited. */
export function notHttp(owner: Owner, address: string, bytes: Buffer | undefined, site: Site): Error {
  const [reason, fix] = reasonAndFix(owner, address);
  const symptom = bytes
    ? `its first bytes are ${quote(bytes.toString('latin1', 0, SHOWN_BYTES))}`
    : `it has sent nothing for ${SILENCE_MILLISECONDS} ms, and is waiting for the server to speak first`;
  const message = `The connection to ${escapeText(address)} was intercepted, because ${reason}. It does not speak HTTP: ${symptom}. ${fix}`;
  return withSite(new UsageError(message), site);
}

/**
 * Calls `onSilent` if the client sends nothing in time, as with MySQL or SMTP, where the server speaks first. Calls
 * `onScopeEnd` if the test ends before that. Returns the function that stops the watch.
 */
export function watchSilence(scope: Scope | undefined, onSilent: () => void, onScopeEnd: () => void): () => void {
  const cancelTimer = platform.realTimer(onSilent, SILENCE_MILLISECONDS);
  scope?.cleanups.add(onScopeEnd);
  return () => {
    cancelTimer();
    scope?.cleanups.delete(onScopeEnd);
  };
}
