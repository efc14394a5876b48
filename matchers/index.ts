import './declarations.ts';

export { toHaveBeenCalledTimesWith } from './to-have-been-called-times-with.ts';
export { toHaveBeenCalledWithRequest } from './to-have-been-called-with-request.ts';
export { toHaveBeenCalledWithRequestsInOrder } from './to-have-been-called-with-requests-in-order.ts';
export { toHaveBeenLastCalledWithRequest } from './to-have-been-last-called-with-request.ts';
export { toHaveBeenNthCalledWithRequest } from './to-have-been-nth-called-with-request.ts';
export { toHaveNoUnmatchedCalls } from './to-have-no-unmatched-calls.ts';
export { toHaveReceivedMessage } from './to-have-received-message.ts';
export { toHaveUsedAllMocks } from './to-have-used-all-mocks.ts';
