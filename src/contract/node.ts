// In Node this folder is bundled alone, and loaded for the first contract: see src/server/load-features.ts.

import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import * as yaml from 'js-yaml';
import { CORE_SCHEMA, load, type Type } from 'js-yaml';
import { UsageError } from '../base/errors.ts';
import { pathFrom, shownPath } from '../base/user-files.ts';
import { decodeText } from '../request/text.ts';
import type { DocumentFile } from './document/document-node.ts';

export { Contract } from './contract.ts';

/** With the default schema, a date would become an object. */
const SCHEMA = CORE_SCHEMA.extend({ implicit: [(Reflect.get(yaml, 'types') as { merge: Type }).merge] });
const MOST_VALUES = 5_000_000;

/** A worker parses each file once. */
const parsed = new Map<string, { version: string; root: unknown }>();

/** How many values there are once every alias is written out. */
function expandedSize(value: unknown, sizes = new Map<object, number>()): number {
  if (typeof value !== 'object' || value === null) return 1;
  if (!sizes.has(value)) {
    sizes.set(value, 1);
    sizes.set(
      value,
      Object.values(value).reduce((sum: number, member) => sum + expandedSize(member, sizes), 1),
    );
  }
  return sizes.get(value) as number;
}

function readText(path: string, name: string): string {
  const bytes = readFileSync(path);
  // Several times faster than a TextDecoder. UTF-16 with no byte-order mark is valid UTF-8 too, but has zeros.
  if (isUtf8(bytes) && !bytes.subarray(0, 2).includes(0)) return bytes.toString().replace(/^\ufeff/, '');
  const { text, valid } = decodeText(bytes, 'application/json');
  if (!valid) throw new UsageError(`The document ${name} is not UTF-8 or UTF-16 text. Save it as UTF-8.`);
  return text;
}

function parse(path: string, name: string): unknown {
  const text = readText(path, name);
  try {
    return JSON.parse(text);
  } catch {
    // The YAML parser also reads JSON, and reports the position of an error.
  }
  let root: unknown;
  try {
    root = load(text, { schema: SCHEMA });
  } catch (error) {
    const { reason, mark, message } = error as yaml.YAMLException;
    const place = mark ? ` at line ${mark.line + 1}, column ${mark.column + 1}` : '';
    throw new UsageError(`The document ${name} is not valid YAML or JSON${place}: ${reason ?? message}.`);
  }
  if (/[\s[,]&\w/.test(text) && expandedSize(root) > Math.max(MOST_VALUES, text.length))
    throw new UsageError(`The YAML aliases in ${name} expand to more than 5,000,000 values. Use $ref instead.`);
  return root;
}

/** `first` is the path that `contract()` was given. */
function fileAt(path: string, first: string, opened: Map<string, DocumentFile>): DocumentFile {
  const known = opened.get(path);
  if (known) return known;
  const name = shownPath(path);
  const stats = statSync(path, { throwIfNoEntry: false, bigint: true });
  if (!stats?.isFile())
    throw new UsageError(
      `The file ${name} does not exist. A relative path is resolved from the file that contains it.`,
    );
  const version = `${stats.size} ${stats.mtimeNs} ${stats.ctimeNs}`;
  if (parsed.get(path)?.version !== version) parsed.set(path, { version, root: parse(path, name) });
  const file = {
    name,
    path: path === first ? '' : relative(dirname(first), path).replaceAll(sep, '/'),
    content: parsed.get(path)?.root,
    beside: (other: string) => fileAt(resolve(dirname(path), other), first, opened),
  };
  opened.set(path, file);
  return file;
}

export function openDocument(source: string, testFile: string | undefined): DocumentFile {
  const path = pathFrom(testFile, source);
  if (!path)
    throw new UsageError('contract() does not download documents. Save the document to a file, and pass its path.');
  return fileAt(path, path, new Map());
}
