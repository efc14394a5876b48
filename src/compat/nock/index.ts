import nock from './require.ts';
import type { Nock } from './types.ts';

export type {
  Back,
  BackContext,
  BackMode,
  BackOptions,
  Body,
  DataMatcher,
  DataMatcherArray,
  DataMatcherMap,
  Definition,
  InterceptFunction,
  Interceptor,
  InterceptorSurface,
  Options,
  Recorder,
  RecorderOptions,
  ReplyBody,
  ReplyFnContext,
  ReplyFnResult,
  ReplyHeaderFunction,
  ReplyHeaders,
  ReplyHeaderValue,
  RequestBodyMatcher,
  RequestHeaderMatcher,
  Scope,
  StatusCode,
} from './types.ts';

export default nock;

/**
 * Switches interception on again after `restore()`. It throws if it is already on.
 *
 * @example if (!nock.isActive()) nock.activate()
 */
export const activate: Nock['activate'] = nock.activate;

/**
 * Switches interception off. The interceptors stay.
 *
 * @example afterAll(() => nock.restore())
 */
export const restore: Nock['restore'] = nock.restore;

/**
 * Whether interception is on.
 *
 * @example expect(nock.isActive()).toBe(true)
 */
export const isActive: Nock['isActive'] = nock.isActive;

/**
 * Removes all interceptors. The rule for net connects stays.
 *
 * @example afterEach(() => nock.cleanAll())
 */
export const cleanAll: Nock['cleanAll'] = nock.cleanAll;

/**
 * Removes one interceptor. The result is true if its origin had any.
 *
 * @example nock.removeInterceptor({ proto: 'https', hostname: 'a.test', path: '/users' })
 */
export const removeInterceptor: Nock['removeInterceptor'] = nock.removeInterceptor;

/**
 * Cancels the delays that are running. Their requests get no response.
 *
 * @example afterEach(() => nock.abortPendingRequests())
 */
export const abortPendingRequests: Nock['abortPendingRequests'] = nock.abortPendingRequests;

/**
 * Whether no interceptor is pending.
 *
 * @example expect(nock.isDone()).toBe(true)
 */
export const isDone: Nock['isDone'] = nock.isDone;

/**
 * Lists the interceptors that must still be used.
 *
 * @example expect(nock.pendingMocks()).toEqual([])
 */
export const pendingMocks: Nock['pendingMocks'] = nock.pendingMocks;

/**
 * Lists the interceptors that can still answer, including optional and persistent ones.
 *
 * @example expect(nock.activeMocks()).toContain('GET https://a.test:443/users')
 */
export const activeMocks: Nock['activeMocks'] = nock.activeMocks;

/**
 * Blocks requests to every origin that has no interceptor.
 *
 * @example nock.disableNetConnect()
 */
export const disableNetConnect: Nock['disableNetConnect'] = nock.disableNetConnect;

/**
 * Lets requests reach the hosts whose `host:port` matches, or all hosts. Each call replaces the last. With the setup
 * file, a call with no argument in a teardown only undoes `disableNetConnect()`.
 *
 * @example nock.enableNetConnect('127.0.0.1')
 */
export const enableNetConnect: Nock['enableNetConnect'] = nock.enableNetConnect;

/**
 * Declares an interceptor for each definition.
 *
 * @example nock.define(nock.loadDefs('users.json'))
 */
export const define: Nock['define'] = nock.define;

/**
 * Declares the interceptors of a fixture file.
 *
 * @example const scopes = nock.load('users.json')
 */
export const load: Nock['load'] = nock.load;

/**
 * Reads a fixture file, and declares nothing.
 *
 * @example const definitions = nock.loadDefs('users.json')
 */
export const loadDefs: Nock['loadDefs'] = nock.loadDefs;

/**
 * Plays fixtures.
 *
 * @example const { context } = await nock.back('users.json')
 */
export const back: Nock['back'] = nock.back;

/**
 * Emits `no match` for each request that nothing matches.
 *
 * @example nock.emitter.on('no match', (request) => console.log(request.path))
 */
export const emitter: Nock['emitter'] = nock.emitter;

/**
 * Not supported: `rec()` and `play()` throw. Record with `server.replay()`.
 *
 * @example expect(() => nock.recorder.rec()).toThrow('server.replay()')
 */
export const recorder: Nock['recorder'] = nock.recorder;
