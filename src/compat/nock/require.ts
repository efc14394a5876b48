import '../../../matchers/declarations.ts';
import { loadNock } from './api.ts';
import type * as Types from './types.ts';

// What require() gives. With only a default export, the build makes it module.exports itself.

/**
 * A drop-in for nock 13 and 14.
 *
 * @example nock('https://a.test').get('/users').reply(200, [])
 */
const nock: Types.Nock = loadNock();

/** The type bundler would turn `Scope = Types.Scope` into an alias of itself. */
interface Named {
  Back: Types.Back;
  BackContext: Types.BackContext;
  BackMode: Types.BackMode;
  BackOptions: Types.BackOptions;
  Body: Types.Body;
  DataMatcher: Types.DataMatcher;
  DataMatcherArray: Types.DataMatcherArray;
  DataMatcherMap: Types.DataMatcherMap;
  Definition: Types.Definition;
  InterceptFunction: Types.InterceptFunction;
  Interceptor: Types.Interceptor;
  InterceptorSurface: Types.InterceptorSurface;
  Options: Types.Options;
  Recorder: Types.Recorder;
  RecorderOptions: Types.RecorderOptions;
  ReplyBody: Types.ReplyBody;
  ReplyFnContext: Types.ReplyFnContext;
  ReplyFnResult: Types.ReplyFnResult;
  ReplyHeaderFunction: Types.ReplyHeaderFunction;
  ReplyHeaderValue: Types.ReplyHeaderValue;
  ReplyHeaders: Types.ReplyHeaders;
  RequestBodyMatcher: Types.RequestBodyMatcher;
  RequestHeaderMatcher: Types.RequestHeaderMatcher;
  Scope: Types.Scope;
  StatusCode: Types.StatusCode;
}

declare namespace nock {
  export type Back = Named['Back'];
  export type BackContext = Named['BackContext'];
  export type BackMode = Named['BackMode'];
  export type BackOptions = Named['BackOptions'];
  export type Body = Named['Body'];
  export type DataMatcher = Named['DataMatcher'];
  export type DataMatcherArray = Named['DataMatcherArray'];
  export type DataMatcherMap = Named['DataMatcherMap'];
  export type Definition = Named['Definition'];
  export type InterceptFunction = Named['InterceptFunction'];
  export type Interceptor = Named['Interceptor'];
  export type InterceptorSurface = Named['InterceptorSurface'];
  export type Options = Named['Options'];
  export type Recorder = Named['Recorder'];
  export type RecorderOptions = Named['RecorderOptions'];
  export type ReplyBody = Named['ReplyBody'];
  export type ReplyFnContext = Named['ReplyFnContext'];
  export type ReplyFnResult = Named['ReplyFnResult'];
  export type ReplyHeaderFunction = Named['ReplyHeaderFunction'];
  export type ReplyHeaderValue = Named['ReplyHeaderValue'];
  export type ReplyHeaders = Named['ReplyHeaders'];
  export type RequestBodyMatcher = Named['RequestBodyMatcher'];
  export type RequestHeaderMatcher = Named['RequestHeaderMatcher'];
  export type Scope = Named['Scope'];
  export type StatusCode = Named['StatusCode'];
}

export default nock;
