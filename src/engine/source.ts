import type { Site } from '../base/site.ts';
import type { Operations } from '../pattern/compiled.ts';
import type { Reading } from '../request/reading.ts';
import type { CallRecord } from './call.ts';
import type { Mock } from './mock.ts';

/** What a source asks of the test that made a call. */
export interface SourceScope {
  readonly context: object;
  readonly hooks: { location?(): TestLocation | undefined };
  used(mock: Mock): number;
}

/** Gives what is wrong with a call, once it has had its reply. */
export type Review = () => Error[];

/** Answers what no mock or msw handler does, before `catch()`. It has a mock's lifetime. */
export interface Source {
  find(scope: SourceScope, call: CallRecord): Mock | undefined;
  /** True if the call is to go to the network, and its whole response is wanted. */
  captures?(scope: SourceScope, call: CallRecord): boolean;
  /** Returns the error for a call that must not go to the network, whatever has decided to send it there. */
  refuseToForward?(call: CallRecord): Error | undefined;
  /** True while `refuseToForward` needs to see each request whole, so that none is passed through early. */
  readonly mayRefuseToForward?: boolean;
  /** All that it could answer with, for reports. */
  mocks?(): readonly Mock[];
  /** What to do about a call that it did not answer. */
  advise?(call: CallRecord, closest: Mock | undefined): string[];
  readonly namesOrigin: ((reading: Reading) => boolean) | undefined;
  /** True if it answers only what no other source does or captures. */
  readonly isLastResort?: boolean;
  readonly operations?: Operations;
  /** Sees every call as it is made, whoever answers it. `baseUrl` is the option of the test that made it. */
  watch?(call: CallRecord, siteOf: () => Site, all: readonly Source[], baseUrl: string | undefined): Review | undefined;
}

export interface TestName {
  /** The titles of its `describe` blocks, then its own. */
  readonly titles: readonly string[];
  /** How many tests before it have the same titles. */
  readonly duplicateIndex: number;
}

/** The test file and the test that a scope belongs to. */
export interface TestLocation {
  readonly file: string;
  readonly test: TestName | undefined;
}
