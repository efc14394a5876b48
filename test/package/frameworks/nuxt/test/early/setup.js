globalThis.earlyCopy = globalThis.$fetch;
globalThis.$fetch = async () => ({ from: 'the stub' });
