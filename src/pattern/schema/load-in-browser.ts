import * as schemas from './index.ts';

export function loadSchemas(): typeof schemas {
  return schemas;
}
