import '../../../matchers/declarations.ts';
import { createFetchMock, defaultConfig } from './api.ts';
import type * as Types from './types.ts';

// The entry point for require(). It has only a default export, so the build assigns that export to module.exports.

/**
 * A drop-in for the default instance of fetch-mock 9.
 *
 * @example fetchMock.get('https://a.test/users', [])
 */
const fetchMock: Types.FetchMockStatic = createFetchMock({ config: defaultConfig(), routes: [], fallback: undefined });
Object.assign(fetchMock, { default: fetchMock, fetchMock });

/** The type bundler would turn `MockCall = Types.MockCall` into an alias of itself. */
interface Named {
  FetchMockSandbox: Types.FetchMockSandbox;
  FetchMockStatic: Types.FetchMockStatic;
  InspectionFilter: Types.InspectionFilter;
  InspectionOptions: Types.InspectionOptions;
  MockCall: Types.MockCall;
  MockMatcher: Types.MockMatcher;
  MockMatcherFunction: Types.MockMatcherFunction;
  MockMatcherUrl: Types.MockMatcherUrl;
  MockOptions: Types.MockOptions;
  MockRequest: Types.MockRequest;
  MockResponse: Types.MockResponse;
  MockResponseFunction: Types.MockResponseFunction;
  MockResponseObject: Types.MockResponseObject;
}

declare namespace fetchMock {
  export type FetchMockSandbox = Named['FetchMockSandbox'];
  export type FetchMockStatic = Named['FetchMockStatic'];
  export type InspectionFilter = Named['InspectionFilter'];
  export type InspectionOptions = Named['InspectionOptions'];
  export type MockCall = Named['MockCall'];
  export type MockMatcher = Named['MockMatcher'];
  export type MockMatcherFunction = Named['MockMatcherFunction'];
  export type MockMatcherUrl = Named['MockMatcherUrl'];
  export type MockOptions = Named['MockOptions'];
  export type MockRequest = Named['MockRequest'];
  export type MockResponse = Named['MockResponse'];
  export type MockResponseFunction = Named['MockResponseFunction'];
  export type MockResponseObject = Named['MockResponseObject'];
}

export default fetchMock;
