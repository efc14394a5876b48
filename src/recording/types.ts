import type { Pattern } from '../pattern/types.ts';

/**
 * How `server.replay` reads and writes a recording.
 *
 * @example server.replay('checkout.har', { only: 'host:api.shop.test', ignore: ['timestamp'] })
 */
export interface ReplayOptions {
  /** `'new'` records the requests that are not in the file, and `'all'` records the whole file again. The default is NEARMISS_RECORD, or else `'none'`. */
  record?: 'none' | 'new' | 'all';
  /** A pattern for the requests to record and replay. */
  only?: Pattern;
  /** Query keys, body fields at any depth, and lower-case header names to ignore when matching. */
  ignore?: readonly string[];
  /** More names whose values are masked, or a secret value itself, such as one in a path. */
  mask?: readonly string[];
  /** Names that are not secrets, so that their values are recorded as they are. */
  unmask?: readonly string[];
}
