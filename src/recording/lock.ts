import { platform } from '#platform';
import { builtin } from '../base/user-files.ts';

// A lock is a folder with one file, which is named after the process that holds it. The folder is renamed into place,
// so it is never seen empty. A stale lock is removed by deleting that file by name, so a newer lock is never removed.

/** For a holder that cannot be seen to be gone: a worker thread that was ended, or a process id that is used again. */
const LONGEST_HOLD_MILLISECONDS = 60_000;

function isRunning(pid: number): boolean {
  try {
    platform.host.process.kill(pid, 0);
    // In a container with no init process, a killed process stays as a zombie.
    const stat = `/proc/${pid}/stat`;
    return !(builtin('node:fs').existsSync(stat) && /\) Z /.test(builtin('node:fs').readFileSync(stat, 'latin1')));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function release(lock: string, holders: readonly string[]): void {
  const fs = builtin('node:fs');
  for (const holder of holders) fs.rmSync(`${lock}/${holder}`, { force: true });
  try {
    fs.rmdirSync(lock);
  } catch {
    // Another process has taken it or removed it.
  }
}

function breakIfAbandoned(lock: string): void {
  const fs = builtin('node:fs');
  const { performance } = builtin('node:perf_hooks');
  const isAbandoned = (holder: string): boolean =>
    !isRunning(Number.parseInt(holder, 10)) ||
    performance.timeOrigin + performance.now() - fs.statSync(`${lock}/${holder}`).mtimeMs > LONGEST_HOLD_MILLISECONDS;
  try {
    const holders = fs.readdirSync(lock);
    if (holders.every(isAbandoned)) release(lock, holders);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
}

function take(lock: string, holder: string): boolean {
  const fs = builtin('node:fs');
  const draft = `${lock}.${holder}`;
  fs.mkdirSync(draft);
  try {
    fs.writeFileSync(`${draft}/${holder}`, '');
    fs.renameSync(draft, lock);
    return true;
  } catch (error) {
    release(draft, [holder]);
    // Windows says EPERM where the folder exists.
    const taken = ['ENOTEMPTY', 'EEXIST', ...(platform.host.process.platform === 'win32' ? ['EPERM'] : [])];
    if (!taken.includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    breakIfAbandoned(lock);
    return false;
  }
}

/** Runs `run` while no other process or thread holds the lock at this path. */
export async function withLock(lock: string, run: () => void): Promise<void> {
  const holder = `${platform.host.process.pid}-${builtin('node:crypto').randomUUID()}`;
  while (!take(lock, holder)) await new Promise<void>((resolve) => platform.realTimer(resolve, 10));
  try {
    run();
  } finally {
    release(lock, [holder]);
  }
}
