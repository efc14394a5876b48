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

export const MATCHED = true;
export const UNMATCHED = false;
