import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The licence of every package that has code among these module paths. */
export function licenceNotices(modulePaths) {
  const folders = [...modulePaths].flatMap(
    (path) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0] ?? [],
  );
  const notices = [...new Set(folders)].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file
      ? readFileSync(join(folder, file), 'utf8').trim()
      : `Licensed under ${license}; the package ships no licence file.`;
    return `## ${name} ${version} (${license})\n\n${text}\n`;
  });
  return [
    '# Third-party notices\n\nnearmiss bundles code from these packages.\n',
    ...[...new Set(notices)].sort(),
  ].join('\n');
}
