import { expectCases, write, writeCases } from '../lifecycle/cases.js';
import { createProject } from './project.js';

let project;

beforeAll(() => {
  const tracing = ['api@1.9', 'sdk-trace-node@2.12', 'instrumentation-http@0.223', 'instrumentation-undici@0.33'];
  const clients = ['@grpc/grpc-js@1.14', 'pusher-js@8.6', 'ssh2@1.17', 'axios@1', 'undici@7'];
  const packages = [
    'vitest@4',
    'jest@30',
    '@jest/globals@30',
    ...clients,
    ...tracing.map((name) => `@opentelemetry/${name}`),
  ];
  project = createProject('connections', { node: 22, type: 'module', packages });
  write(project.folder, {
    'vitest.config.mjs': "export default { test: { setupFiles: ['nearmiss/vitest'] } };",
    'jest.config.json': { setupFiles: ['nearmiss/jest'], transform: {} },
  });
});

test.each([
  ['vitest', ['vitest', 'run', '--reporter=json'], {}],
  ['jest', ['jest', '--json'], { NODE_OPTIONS: '--experimental-vm-modules' }],
])('gRPC, raw sockets, SSH, pusher-js and OpenTelemetry under %s', (runner, command, env) => {
  writeCases(project.folder, ['connections'], { runner });
  expectCases(project.folder, ['connections'], command, { ...project.options, env });
});
