/** Whether a redirect turns the request into a GET with no body: https://fetch.spec.whatwg.org/#http-redirect-fetch */
export function becomesGet(status: number, method: string): boolean {
  return status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
}
