/** The paths under which Vitest and Vite serve themselves. */
const RUNNER_PATH = /^\/(__vitest|__vite|@vite\/|@id\/|@fs\/|@react-refresh|node_modules\/)|[?&](import|browserv)\b/;
const MODULE = /\.([cm]?[jt]sx?|vue|svelte|map)(\?|$)/;

export function isOwnTraffic(url: string): boolean {
  const path = url.startsWith(`${location.origin}/`) ? url.slice(location.origin.length) : '';
  return RUNNER_PATH.test(path) || MODULE.test(path);
}
