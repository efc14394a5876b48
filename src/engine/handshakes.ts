import { FeatureState } from './feature-state.ts';

/** The URLs, without their query, to which a scope's WebSockets were opened. They identify a later reconnection. */
export const handshakeUrls: FeatureState<Set<string>> = new FeatureState('handshakes', () => new Set());
