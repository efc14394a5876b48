import { testUnderBothRunners } from './both-runners.js';

testUnderBothRunners('real SDKs', 'sdks', ['@elastic/elasticsearch@9', '@aws-sdk/client-s3', 'got']);
