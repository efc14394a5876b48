export { default } from './require.ts';
export type {
  FetchMockSandbox,
  FetchMockStatic,
  InspectionFilter,
  InspectionOptions,
  MockCall,
  MockMatcher,
  MockMatcherFunction,
  MockMatcherUrl,
  MockOptions,
  MockRequest,
  MockResponse,
  MockResponseFunction,
  MockResponseObject,
} from './types.ts';

/**
 * The filter for calls that a route answered.
 *
 * @example fetchMock.calls(MATCHED)
 */
export const MATCHED = true;

/**
 * The filter for calls that no route answered.
 *
 * @example fetchMock.calls(UNMATCHED)
 */
export const UNMATCHED = false;
