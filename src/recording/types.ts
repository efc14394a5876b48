import type { Pattern } from '../pattern/types.ts';

/**
 * How `server.replay` reads and writes a recording.
 *
 * @example server.replay('checkout.har', { only: 'host:api.shop.test', ignore: ['timestamp'] })
 */
export interface ReplayOptions {
  /** `'new'` fetches what the file lacks, and `'all'` starts it afresh. The default is NEARMISS_RECORD, else `'none'`. */
  record?: 'none' | 'new' | 'all';
  /** The requests that the recording is for. */
  only?: Pattern;
  /** Query keys, body fields at any depth, and headers in lower case, that vary between runs. */
  ignore?: readonly string[];
  /** Further names of secrets, or a secret that stands under no name. */
  mask?: readonly string[];
  /** Names that are not secrets, so that their values are recorded as they are. */
  unmask?: readonly string[];
}
