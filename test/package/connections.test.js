import { testUnderBothRunners } from './both-runners.js';

const TRACING = ['api@1.9', 'sdk-trace-node@2.12', 'instrumentation-http@0.223', 'instrumentation-undici@0.33'];
const CLIENTS = ['@grpc/grpc-js@1.14', 'pusher-js@8.6', 'ssh2@1.17', 'axios@1', 'undici@7'];

testUnderBothRunners('gRPC, raw sockets, SSH, pusher-js and OpenTelemetry', 'connections', [
  ...CLIENTS,
  ...TRACING.map((name) => `@opentelemetry/${name}`),
]);
