import { copyBytes } from '../request/bytes.ts';
import { headerValue } from '../request/headers.ts';
import type { WireRequest } from '../request/wire.ts';
import { toBinary } from './binary.ts';
import { placesOfMasks } from './differences.ts';
import type { HarEntry } from './har.ts';
import type { Secret } from './masking/known-secrets.ts';
import { maskBody } from './masking/mask-body.ts';
import { Masker, type Pass, type Position } from './masking/masker.ts';
import { SecretRules } from './masking/secret-rules.ts';
import { SessionSecrets } from './masking/session-secrets.ts';
import { maskOf } from './masks.ts';
import { type KeyReader, textOf } from './match-key.ts';
import { type ReadBodyFile, requestOf } from './read-entry.ts';
import { append } from './series.ts';
import { storedType } from './stored-headers.ts';
import { type Captured, entryOf, writeRequest, writeResponse } from './write-entry.ts';

interface Use {
  readonly secret: Secret;
  readonly position: Position;
}

/** A call as it is to be stored, with the secrets that were masked in it. */
interface Draft {
  readonly call: Captured;
  readonly request: HarEntry['request'];
  readonly response: HarEntry['response'];
  readonly sent: readonly Use[];
  readonly received: readonly Use[];
}

/** Our own entries keep no body in another file. */
const NO_FILES: ReadBodyFile = () => new Uint8Array();

/** The secrets that the client had from a reply of this conversation before it sent them. */
function issuedIn(drafts: readonly Draft[]): Set<Secret> {
  const [issued, own] = [new Set<Secret>(), new Set<Secret>()];
  for (const { sent, received } of drafts) {
    for (const { secret } of sent) if (!issued.has(secret)) own.add(secret);
    for (const { secret } of received) if (!own.has(secret)) issued.add(secret);
  }
  return issued;
}

/** Turns the calls of one recording into entries, with their secrets masked. */
export class Transcript {
  /** The names under which something was masked. */
  readonly labels = new Set<string>();
  private readonly rules: SecretRules;
  private readonly secrets: SessionSecrets;

  constructor(mask: readonly string[], unmask: readonly string[]) {
    this.rules = new SecretRules(mask, unmask);
    this.secrets = new SessionSecrets(this.rules);
  }

  /** Call this for every call before `write`. A secret may appear in a URL first, and under its name only later. */
  learn(call: Captured): void {
    writeRequest(call.request, this.masker(false));
    writeResponse(call, this.masker(true));
  }

  private masker(isReply: boolean, mask?: Pass['maskOf']): Masker {
    return new Masker(this.rules, this.secrets.pass(isReply, mask), isReply);
  }

  private draft(call: Captured, numbers: ReadonlyMap<Secret, number>): Draft {
    const [sent, received]: [Use[], Use[]] = [[], []];
    const noting =
      (uses: Use[]): Pass['maskOf'] =>
      (secret, position) => {
        uses.push({ secret, position });
        this.labels.add(secret.label);
        return maskOf(numbers.get(secret) ?? 1);
      };
    const request = writeRequest(call.request, this.masker(false, noting(sent)));
    return { call, request, response: writeResponse(call, this.masker(true, noting(received))), sent, received };
  }

  /** Numbers the secrets that the file must tell apart from an earlier one. */
  private numbered(drafts: readonly Draft[], issued: ReadonlySet<Secret>, keys: KeyReader): Map<Secret, number> {
    const numbers = new Map<Secret, number>();
    const firsts = new Map<string, Secret>();
    const tellApart = (role: string, secret: Secret): void => {
      if (!firsts.has(role)) firsts.set(role, secret);
      else if (firsts.get(role) !== secret && !numbers.has(secret)) numbers.set(secret, numbers.size + 2);
    };
    const equalRequests = new Map<string, Draft[]>();
    for (const draft of drafts) {
      // The client may compare the tokens that it gets, and an object cannot have two equal keys.
      for (const { secret, position } of draft.received) {
        if (position === 'key') tellApart('key', secret);
        else if (position === 'content' && secret.isMaskedEverywhere && issued.has(secret))
          tellApart(`name ${secret.label}`, secret);
      }
      const wire = draft.sent.length && requestOf(draft, NO_FILES);
      if (wire) append(equalRequests, textOf(keys.keyOf(wire)), draft);
    }
    const replyOf = ({ call: { response, fault } }: Draft): string =>
      `${response?.status} ${fault} ${toBinary(response?.body)}`;
    for (const [text, group] of equalRequests) {
      if (group.length < 2 || new Set(group.map(replyOf)).size < 2) continue;
      for (const { sent } of group) {
        // A header that the client makes itself, such as a signature, may be new each time, and is not matched.
        const telling = sent.filter(({ secret, position }) => position !== 'header' || issued.has(secret));
        for (const [at, { secret }] of telling.entries()) tellApart(`request ${at} ${text}`, secret);
      }
    }
    return numbers;
  }

  /** The entries for the calls of one test, and each request as the client will send it on replay. */
  write(
    calls: readonly Captured[],
    keys: KeyReader,
  ): { entries: HarEntry[]; resent(request: WireRequest): WireRequest } {
    this.secrets.learnListed();
    const unnumbered = calls.map((call) => this.draft(call, new Map()));
    const issued = issuedIn(unnumbered);
    const numbers = this.numbered(unnumbered, issued, keys);
    const maskFor = (secret: Secret): string => maskOf(numbers.get(secret) ?? 1);
    // A number is replayed as 0, which cannot be recognised. A plain word may be the client's own, and equal by chance.
    const isRecognisable = (secret: Secret): boolean =>
      issued.has(secret) && secret.isMaskedEverywhere && !secret.isNumber;
    const marking = this.masker(false, (secret) => (isRecognisable(secret) ? maskFor(secret) : undefined));
    const entries = unnumbered.map((first) => {
      const hasNumbers = [...first.sent, ...first.received].some(({ secret }) => numbers.has(secret));
      const draft = hasNumbers ? this.draft(first.call, numbers) : first;
      const echoed = draft.sent.filter(
        ({ secret, position }) => issued.has(secret) && (position !== 'header' || numbers.has(secret)),
      );
      const sendsIssued = draft.sent.some(({ secret }) => isRecognisable(secret));
      const places = sendsIssued ? placesOfMasks(withMasks(draft.call.request, marking)) : [];
      return entryOf(draft.call, draft, [...new Set(echoed.map(({ secret }) => maskFor(secret)))], places);
    });
    const masker = this.masker(false, (secret) => (issued.has(secret) ? maskFor(secret) : undefined));
    return { entries, resent: (request) => (issued.size ? withMasks(request, masker) : request) };
  }
}

function withMasks({ method, url, headers, body }: WireRequest, masker: Masker): WireRequest {
  const type = headerValue(headers, 'content-type') ?? '';
  return {
    method,
    url: masker.url(url),
    headers: headers.map(([given, value]) => {
      const name = given.toLowerCase();
      return [name, name === 'content-type' ? storedType(value) : masker.header(name, value)];
    }),
    body: maskBody(copyBytes(body), type, masker),
  };
}
