import { escapeRegExp } from '../../base/text.ts';
import { canonical } from '../../request/url.ts';
import type { Operation } from './operation.ts';

/** A key of `paths` as requests spell it. Some documents add a query or a fragment, to have one path twice. */
export function templateOf(path: string): string {
  return canonical(path.replace(/[?#].*/, ''));
}

/** `spansSegments` names the parameters that may hold slashes, as AWS's `{key+}` always may. */
export function compileTemplate(template: string, spansSegments: readonly string[] = []): RegExp {
  const source = template.replace(/\{([^}]*)\}|[^{]+|\{/g, (text, name?: string) =>
    name === undefined ? escapeRegExp(text) : name.endsWith('+') || spansSegments.includes(name) ? '(.+)' : '([^/]+?)',
  );
  return new RegExp(`^${source}$`);
}

/** One path of a document, with its operations on one server. */
export class Route {
  readonly path: string;
  /** Sorts a literal segment before a template. */
  readonly rank: string;
  readonly operations: Operation[] = [];
  private readonly template: string;
  /** Zero if it takes any number of segments. */
  private readonly depth: number;
  private names: string[] | undefined;
  private exact: RegExp | undefined;
  private spanning: RegExp | undefined;

  constructor(path: string) {
    this.path = path;
    this.template = templateOf(path);
    const segments = this.template.split('/');
    this.rank = segments.map((segment) => (/^\{[^}]*\}$/.test(segment) ? 2 : Number(segment.includes('{')))).join('');
    this.depth = path.includes('+}') ? 0 : segments.length;
  }

  /** False for such as `/` and `/{id}`, which say nothing about the API that a path belongs to. */
  get hasWord(): boolean {
    return /\w/.test(this.template.replace(/\{[^}]*\}/g, ''));
  }

  private paramsFrom(found: RegExpExecArray | null): Record<string, string> | undefined {
    if (!found) return undefined;
    this.names ??= [...this.template.matchAll(/\{(?:\*+(?=\w))?([^}]*?)\+?\}/g)].map(([, name]) => name as string);
    return Object.fromEntries(this.names.map((name, at) => [name, found[at + 1] as string]));
  }

  /** The params, if a path with `depth` segments fits. */
  match(path: string, depth: number): Record<string, string> | undefined {
    if (this.depth && this.depth !== depth) return undefined;
    this.exact ??= compileTemplate(this.template);
    return this.paramsFrom(this.exact.exec(path));
  }

  /** The same for a longer path, where the document lets a parameter hold slashes. */
  matchLonger(path: string, depth: number): Record<string, string> | undefined {
    if (this.depth >= depth || !this.template.includes('{') || !path.startsWith(this.template.split('{')[0] as string))
      return undefined;
    this.spanning ??= compileTemplate(this.template, [
      // A wildcard: Fastify's `{*}`, or the `{*path}` of Spring and ASP.NET.
      ...(this.template.match(/(?<=\{)\*[^}]*/g) ?? []),
      ...this.operations
        .flatMap(({ parameters }) => parameters)
        .filter(({ node }) => node.flag('x-multi-segment') || node.flag('allowReserved'))
        .map(({ name }) => name),
    ]);
    return this.paramsFrom(this.spanning.exec(path));
  }
}
