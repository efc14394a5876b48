// In Node this folder is bundled alone, and loaded for the first recording: see src/server/load-features.ts.

import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { builtin, pathFrom } from '../base/user-files.ts';
import { isUrl } from '../base/validation.ts';
import type { TestLocation } from '../engine/source.ts';
import { HarFile } from './files.ts';
import { fileNameOf, folderOf, named } from './naming.ts';
import { Recording } from './recording.ts';
import type { Settings } from './settings.ts';

export { orphanNotice } from './naming.ts';

function pathOf(source: string | URL | undefined, location: TestLocation | undefined): string {
  if (source === undefined) {
    if (location) return builtin('node:path').join(folderOf(location.file), fileNameOf(location.test));
    throw new UsageError(
      "replay() cannot name the recording, because this server does not belong to a test. Pass a path: replay('api.har').",
    );
  }
  const path = pathFrom(location?.file, String(source));
  if (!path)
    throw new UsageError(
      'replay() takes the path of a HAR file, not a URL. To choose which requests to record, use the option "only".',
    );
  named.add(path);
  return path;
}

export function openRecording(
  source: string | object | undefined,
  location: TestLocation | undefined,
  settings: Settings,
): Recording {
  if (typeof source === 'object' && !isUrl(source)) return new Recording({ har: source }, settings);
  if (platform.isBrowser)
    throw new UsageError('replay() cannot read files in a browser. Import the HAR as JSON, and pass that to replay().');
  return new Recording({ file: new HarFile(pathOf(source, location)) }, settings);
}
