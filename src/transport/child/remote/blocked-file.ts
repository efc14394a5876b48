import { closeSync, constants, existsSync, openSync, readFileSync, writeSync } from 'node:fs';

/** The child's side of ../parent/sync-spawn.ts. A daemon may outlive the wait, so the file can go at any moment. */
export class BlockedFile {
  private path: string | undefined;

  constructor(path: string | undefined) {
    this.path = path;
  }

  get exists(): boolean {
    if (this.path && !existsSync(this.path)) this.path = undefined;
    return this.path !== undefined;
  }

  /** Whether a mock names this host and port. */
  names(authority: string): boolean {
    try {
      const [list = ''] = readFileSync(this.path as string, 'utf8').split('\n');
      return JSON.parse(list).includes(authority);
    } catch {
      return false;
    }
  }

  addFailure(message: string): void {
    try {
      const descriptor = openSync(this.path as string, constants.O_WRONLY | constants.O_APPEND);
      writeSync(descriptor, `\n${message}`);
      closeSync(descriptor);
    } catch {
      // The wait has just ended.
    }
  }
}
