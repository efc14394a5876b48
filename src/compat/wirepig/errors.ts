export class ValidationError extends Error {
  override name = 'ValidationError';
}

export class PendingMockError extends Error {
  override name = 'PendingMockError';
}
