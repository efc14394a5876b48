import { UsageError } from '../base/errors.ts';
import { quote } from '../base/text.ts';
import { didYouMean, invalid } from '../base/validation.ts';
import { canonical, splitUrl } from '../request/url.ts';
import type { WireRequest } from '../request/wire.ts';
import { DocumentError, orDocumentError } from './document/document-error.ts';
import type { DocumentNode } from './document/document-node.ts';
import { ANY_METHOD, type Operation } from './document/operation.ts';
import { resolve } from './document/references.ts';
import { compileTemplate, templateOf } from './document/route.ts';
import { FORMATS } from './schema/formats.ts';

/**
 * These keys are rules themselves, such as "only one schema matches" or "no other status". Allowing one of them must
 * not turn off the rules that are nested inside it.
 */
const LISTS = /^(oneOf|anyOf|properties|parameters|responses|content)$/;

interface OperationEntry {
  readonly method: string;
  /** Its path, without the names of the parameters. */
  readonly shape: string;
  readonly test: RegExp;
}

function shapeOf(path: string): string {
  return templateOf(path).replace(/\{[^}]*\}/g, '{}');
}

function formatOf(rule: DocumentNode): string | undefined {
  return rule.key === 'format' && typeof rule.value === 'string' ? rule.value : undefined;
}

/** The `allow` entry for one rule. Undefined if the rule has no location, because the document does not declare it. */
export function entryFor(rule: DocumentNode): string | undefined {
  if (formatOf(rule)) return `format:${rule.value}`;
  return rule.exists ? `${rule.file.path}#${rule.pointer}`.replaceAll('%', '%25') : undefined;
}

/** The option `allow`. */
export class AllowList {
  private readonly rules = new Set<DocumentNode>();
  private readonly formats = new Set<string | undefined>();
  private readonly operations: OperationEntry[] = [];

  constructor(root: DocumentNode, entries: readonly string[]) {
    for (const entry of entries) {
      const [, method, path = ''] = /^([a-z-]+|\*) +((?:\/|https?:\/\/).*)$/i.exec(entry) ?? [];
      if (method)
        this.operations.push({
          method: method.toUpperCase(),
          shape: shapeOf(path),
          test: compileTemplate(templateOf(path)),
        });
      else if (entry.startsWith('format:')) this.addFormat(entry.slice('format:'.length));
      else if (entry.includes('#/')) this.addLocation(root, entry);
      else
        throw invalid(
          'An entry of "allow"',
          "a location ('#/components/schemas/Item/oneOf'), a format ('format:date-time') or an operation ('POST /graphql')",
          entry,
        );
    }
  }

  private addFormat(name: string): void {
    if (!FORMATS.has(name))
      throw new UsageError(
        `"allow" has the format ${quote(name)}, which nearmiss does not validate. ${didYouMean(name, [...FORMATS.keys()])}`,
      );
    this.formats.add(name);
  }

  private addLocation(root: DocumentNode, entry: string): void {
    const find = (location: string): DocumentNode | DocumentError => orDocumentError(() => resolve(root, location));
    const rule = find(entry);
    if (!(rule instanceof DocumentError)) return void this.rules.add(rule);
    const steps = entry.split('/');
    const parentAt = (count: number): DocumentNode | DocumentError => find(steps.slice(0, count).join('/'));
    const wrong = steps.findLastIndex((_, at) => at > 0 && !(parentAt(at) instanceof DocumentError));
    const parent = wrong < 0 ? undefined : (parentAt(wrong) as DocumentNode);
    const keys = parent?.members().map(({ key }) => key.replaceAll('/', '~1')) ?? [];
    const hint = keys.length ? didYouMean(steps[wrong] as string, keys) : '';
    throw new UsageError(
      `"allow" has the location ${quote(entry)}, which does not exist in ${root.file.name}.${hint && hint.length < 200 ? ` ${hint}` : ''}`,
    );
  }

  hasRule(rule: DocumentNode): boolean {
    if (this.rules.has(rule) || this.formats.has(formatOf(rule))) return true;
    if (this.rules.size)
      for (const node of rule.ancestry()) if (this.rules.has(node) && !LISTS.test(node.key)) return true;
    return false;
  }

  /** `path` is below the server. An entry may also have the base path before it, or the origin and the base path. */
  hasCall({ method, url }: WireRequest, path: string, operation?: Operation): boolean {
    if (operation && this.hasRule(operation.node)) return true;
    if (!this.operations.length) return false;
    const { origin, path: sent } = splitUrl(url);
    const basePath = canonical(sent).slice(
      0,
      path === '/' && !sent.endsWith('/') ? undefined : -canonical(path).length,
    );
    // An entry for /orders/{id} must not also allow the separate operation /orders/latest.
    const names = ({ shape, test }: OperationEntry, prefix: string): boolean =>
      operation ? shape === prefix + shapeOf(operation.path) || shape === prefix + path : test.test(prefix + path);
    return this.operations
      .filter((entry) => entry.method === method || entry.method === ANY_METHOD)
      .some((entry) => ['', basePath, origin + basePath].some((prefix) => names(entry, prefix)));
  }
}
