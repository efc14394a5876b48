/** What a program can see of a fetch: the response, or how it failed. */
export async function outcome(send) {
  let pending;
  try {
    pending = send();
  } catch (error) {
    return { thrown: error.message };
  }
  try {
    const response = await pending;
    const { status, statusText, url, redirected, headers } = response;
    return { status, statusText, url, redirected, headers: Object.fromEntries(headers), body: await response.text() };
  } catch (error) {
    return { rejected: `${error.name}: ${error.message}` };
  }
}

/** The first sentence of what a call throws. Our advice after it is our own. */
export function refusal(run) {
  try {
    run();
    return 'accepted';
  } catch (error) {
    return error.message.split(/\. |\.\n/)[0];
  }
}

/** Runs one program on the original and on the drop-in, and gives both results with the warnings that each printed. */
export async function onBoth(program, createOriginal, createOurs) {
  const results = [];
  for (const create of [createOriginal, createOurs]) {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { fetch } = globalThis;
    try {
      const result = await program(create());
      results.push({ result, warnings: warn.mock.calls.flat().filter((text) => !text.startsWith('When doing')) });
    } finally {
      warn.mockRestore();
      globalThis.fetch = fetch;
    }
  }
  return results;
}

export const send = (mock, ...args) => outcome(() => mock.fetchHandler(...args));
export const sendAll = async (mock, ...requests) => {
  const outcomes = [];
  for (const request of requests) outcomes.push(await send(mock, ...[request].flat()));
  return outcomes;
};
