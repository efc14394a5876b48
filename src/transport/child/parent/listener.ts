import { Buffer } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { platform } from '#platform';
import { UsageError } from '../../../base/errors.ts';
import { FrameReader } from '../frames.ts';
import type { Hello, ToParent } from '../messages.ts';
import { watchOwnSpawns } from './own-spawns.ts';
import { ChildSession } from './session.ts';
import type { Core, EnvOwner } from './types.ts';

/** `sun_path` holds 104 bytes on macOS and 108 on Linux. Older versions of Node cut a longer path silently. */
const LONGEST_SOCKET_PATH = 103;
/** A connection that has sent more than this without a valid greeting is not a child's. */
const LONGEST_HELLO = 1024;
/** A child that never stops sending must not keep its test from ending. */
const MOST_CATCH_UP_TICKS = 200;

const open = new Set<Listener>();
let stopWatching: (() => void) | undefined;

/** Only this user can enter the folder. */
function createFolder(): string {
  const temporary = resolve(tmpdir());
  const fits = Buffer.byteLength(join(temporary, 'nearmiss-XXXXXX', 'link')) <= LONGEST_SOCKET_PATH;
  try {
    return mkdtempSync(join(fits || process.platform === 'win32' ? temporary : '/tmp', 'nearmiss-'));
  } catch (cause) {
    const message = `env() needs a temporary folder, and could not create one: ${(cause as Error).message}. Set TMPDIR to a folder that this process can write to.`;
    throw new UsageError(message, { cause });
  }
}

/** One watch serves all listeners, because they may close in any order. */
function watchProcess(core: Core): () => void {
  const removeFolders = (): void => {
    for (const { folder } of open) rmSync(folder, { recursive: true, force: true });
  };
  const patches = watchOwnSpawns(core, open);
  process.once('exit', removeFolders);
  return () => {
    for (const patch of patches) patch.restore();
    process.off('exit', removeFolders);
  };
}

/** The Unix socket or named pipe that children connect to. It never keeps the test's process alive. */
export class Listener {
  readonly folder: string = createFolder();
  readonly path: string =
    process.platform === 'win32' ? `\\\\.\\pipe\\nearmiss-${randomUUID()}` : join(this.folder, 'link');
  readonly ready: Promise<unknown>;
  private readonly server = net.createServer((socket) => this.accept(socket));
  private readonly owners = new Map<string, { owner: EnvOwner; sessions: Map<string, ChildSession> }>();
  /** The connections that have not said yet whose they are. */
  private readonly unknown = new Set<net.Socket>();
  /** Counts connections and reads. */
  private events = 0;

  constructor(core: Core) {
    // Without `exclusive`, a worker of node:cluster would ask its primary to listen.
    this.ready = once(this.server.listen({ path: this.path, backlog: 4096, exclusive: true }).unref(), 'listening');
    open.add(this);
    stopWatching ??= watchProcess(core);
  }

  /** Returns the token for the owner's children. */
  admit(owner: EnvOwner): string {
    const token = randomUUID();
    this.owners.set(token, { owner, sessions: new Map() });
    return token;
  }

  ownerOf(token: string): EnvOwner | undefined {
    return this.owners.get(token)?.owner;
  }

  /** Reads what children have sent so far. A tick may accept only one connection, and the next tick reads from it. */
  async catchUp(): Promise<void> {
    for (let tick = 0, quiet = 0; quiet < 2 && tick < MOST_CATCH_UP_TICKS; tick++) {
      const before = this.events;
      await platform.nextLoopTick();
      quiet = this.events === before ? quiet + 1 : 0;
    }
  }

  revoke(token: string): void {
    for (const session of this.owners.get(token)?.sessions.values() ?? []) session.close();
    this.owners.delete(token);
  }

  close(): void {
    for (const token of this.owners.keys()) this.revoke(token);
    for (const socket of this.unknown) socket.destroy();
    this.server.close();
    rmSync(this.folder, { recursive: true, force: true });
    open.delete(this);
    if (open.size) return;
    stopWatching?.();
    stopWatching = undefined;
  }

  private accept(socket: net.Socket): void {
    const reader = new FrameReader<unknown>();
    const onData = (bytes: Buffer): void => {
      reader.add(bytes);
      let hello: Partial<Hello> | undefined;
      try {
        const frame = reader.next();
        if (!frame && reader.size <= LONGEST_HELLO) return;
        hello = frame?.[0] as Partial<Hello> | undefined;
      } catch {
        // It is not JSON, and is turned away below.
      }
      this.unknown.delete(socket.off('data', onData));
      const session = hello && this.sessionOf(hello);
      if (!session) socket.destroy();
      else if (hello?.carries === 'replies') session.sendOn(socket);
      else session.receiveOn(socket, reader as FrameReader<ToParent>);
    };
    this.unknown.add(socket.unref());
    this.events++;
    socket.on('data', () => this.events++);
    socket.on('data', onData).on('error', () => {});
    socket.once('close', () => this.unknown.delete(socket));
  }

  private sessionOf({ token = '', child = '' }: Partial<Hello>): ChildSession | undefined {
    const known = this.owners.get(token);
    if (!known) return undefined;
    const { owner, sessions } = known;
    if (!sessions.has(child)) sessions.set(child, new ChildSession(owner, () => sessions.delete(child)));
    return sessions.get(child);
  }
}
