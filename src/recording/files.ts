import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { builtin, shownPath } from '../base/user-files.ts';
import { decodeText } from '../request/text.ts';
import { type Har, parseHar } from './har.ts';
import { withLock } from './lock.ts';

const LARGEST_FILE = 256 * 2 ** 20;

export function digest(text: string): string {
  return builtin('node:crypto').createHash('sha256').update(text, 'utf16le').digest('hex');
}

function tooLarge(name: string): UsageError {
  return new UsageError(
    `The recording ${name} is larger than the limit of 256 MiB. Split it, or record fewer requests with the option "only".`,
  );
}

/** One recording on disk. */
export class HarFile {
  readonly path: string;
  /** As messages show it. */
  readonly name: string;

  constructor(path: string) {
    this.path = path;
    this.name = shownPath(path);
  }

  /** Changes whenever the file does. Undefined if there is none. */
  version(): string | undefined {
    const stats = builtin('node:fs').statSync(this.path, { throwIfNoEntry: false, bigint: true });
    if (stats && !stats.isFile())
      throw new UsageError(`The recording ${this.name} is a folder. Pass the path of a HAR file.`);
    return stats && `${stats.ino} ${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`;
  }

  read(): Har {
    const { readFileSync, statSync } = builtin('node:fs');
    if (statSync(this.path).size > LARGEST_FILE) throw tooLarge(this.name);
    const bytes = readFileSync(this.path);
    if (/^(1f8b|504b)/.test(bytes.toString('hex', 0, 2)))
      throw new UsageError(
        `The recording ${this.name} is an archive. Unpack it, and pass the path of the HAR file inside.`,
      );
    const { text, valid } = decodeText(bytes, 'application/json');
    if (!valid) throw new UsageError(`The recording ${this.name} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
    return parseHar(text, this.name);
  }

  /** A body that Playwright has put into a file of its own. */
  readonly readBodyFile = (name: string): Uint8Array => {
    const [{ existsSync, readFileSync, realpathSync }, { dirname, resolve, sep }] = [
      builtin('node:fs'),
      builtin('node:path'),
    ];
    const folder = realpathSync(dirname(this.path));
    const path = resolve(folder, name);
    if (existsSync(path) && realpathSync(path).startsWith(folder + sep)) return readFileSync(path);
    throw new UsageError(
      `The recording ${this.name} refers to the body file ${JSON.stringify(name)}, which is not in the recording's folder. Put it there.`,
    );
  };

  /** By a rename, so that the file is the old one or the new one whatever happens meanwhile. */
  write(har: object): void {
    const fs = builtin('node:fs');
    const text = `${JSON.stringify(har, null, 2)}\n`;
    if (platform.byteLength(text) > LARGEST_FILE) throw tooLarge(this.name);
    const target = fs.existsSync(this.path) ? fs.realpathSync(this.path) : this.path;
    const draft = `${target}.tmp`;
    try {
      fs.mkdirSync(builtin('node:path').dirname(target), { recursive: true });
      fs.writeFileSync(draft, text, { flush: true });
      fs.renameSync(draft, target);
    } catch (error) {
      fs.unlink(draft, () => {});
      throw error;
    }
  }

  /** Keeps other workers from writing the file between a reading and a writing of it. */
  locked(run: () => void): Promise<void> {
    return withLock(this.temporary('lock'), run);
  }

  /** Whether this run of the tests has already started the file afresh. Its workers share their parent process. */
  wasStartedInThisRun(): boolean {
    const fs = builtin('node:fs');
    const mark = this.temporary('run');
    return fs.existsSync(mark) && fs.readFileSync(mark, 'utf8') === this.runState;
  }

  markStarted(): void {
    builtin('node:fs').writeFileSync(this.temporary('run'), this.runState);
  }

  private temporary(extension: string): string {
    return builtin('node:path').join(
      builtin('node:os').tmpdir(),
      `nearmiss-${digest(this.path).slice(0, 32)}.${extension}`,
    );
  }

  private get runState(): string {
    const { send, pid, ppid } = platform.host.process;
    return `${send && builtin('node:worker_threads').isMainThread ? ppid : pid} ${this.version()}`;
  }
}
