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
} from './fetch-mock/types-9.ts';
export { default } from './fetch-mock-9-require.ts';

export const MATCHED = true;
export const UNMATCHED = false;
