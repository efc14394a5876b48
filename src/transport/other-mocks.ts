/** msw 2 and nock 14 mark the global object while they intercept; msw 3 keeps a registry there. */
export function isMswListening(): boolean {
  const registry: Map<symbol, { readyState: string }> | undefined = Reflect.get(
    globalThis,
    '__MSW_INTERCEPTORS_REGISTRY',
  );
  return (
    Symbol.for('fetch-interceptor') in globalThis ||
    registry?.get(Symbol.for('socket-interceptor'))?.readyState === 'ACTIVE'
  );
}
