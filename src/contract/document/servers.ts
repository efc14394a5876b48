import { platform } from '#platform';
import { escapeRegExp } from '../../base/text.ts';
import type { DocumentNode } from './document-node.ts';
import { hasMember, member, section } from './references.ts';

const ANY_ORIGIN = 'https?://[^/]+';

/** An address under which operations live. */
export interface Server {
  /** With the default of each variable. */
  readonly url: string;
  /** Undefined if it names none, and so holds for every host. */
  readonly hostname: string | undefined;
  /** Empty, or with a slash at the start only. */
  readonly basePath: string;
  /** Matches the start of each URL under it. */
  readonly start: RegExp;
}

function sourceOfVariable(variable: DocumentNode | undefined): string {
  const listed = (variable?.at('enum').members() ?? []).map(({ value }) => escapeRegExp(String(value)));
  const fallback = escapeRegExp(String(variable?.get('default') ?? '').replace(/\/+$/, ''));
  return `(?:${(listed.length ? listed : [fallback, '[^/]*']).join('|')})`;
}

export function serverOf(template: string, variables?: DocumentNode): Server {
  const plain = template
    .replace(/^\.(\/|$)/, '/')
    .replace(/\/+$/, '')
    .replace(/^(https:\/\/[^/]*):443\b|^(http:\/\/[^/]*):80\b/, '$1$2');
  const source = plain.replace(/(:?)\{([^}]*)\}|[^{]+?(?=:?\{|$)/g, (text, colon: string, name?: string) => {
    if (name === undefined) return escapeRegExp(text);
    const choices = sourceOfVariable(variables?.at(name));
    return colon ? `(?::${choices})?` : choices;
  });
  const url = plain.replace(/\{([^}]*)\}/g, (_, name: string) => String(variables?.at(name).get('default') ?? name));
  // A server that leaves out its scheme is common, and is not meant as a path.
  const isBareHost = /^(localhost|[\w-]+(\.[\w-]+)+)(:|\/|$)/.test(url) && !/^v\d/.test(url);
  const [lead, sampleLead] = url.includes('://')
    ? ['', '']
    : url.startsWith('//')
      ? ['https?:', 'https:']
      : isBareHost
        ? ['https?://', 'https://']
        : [ANY_ORIGIN + (/^[^/]/.test(url) ? '/' : ''), undefined];
  const { URL } = platform.web;
  const parsed = sampleLead !== undefined && URL.canParse(sampleLead + url) ? new URL(sampleLead + url) : undefined;
  return {
    url: url || '/',
    hostname: parsed?.hostname,
    basePath: (parsed?.pathname ?? url.replace(/^\/?/, '/')).replace(/\/+$/, ''),
    start: new RegExp(`^${lead}${source}(?=/|$)`, 'i'),
  };
}

function readServers(root: DocumentNode, list: DocumentNode | undefined): Server[] {
  if (list)
    return list.members().map((node) => serverOf(String(member(node, 'url').value ?? ''), node.at('variables')));
  const [host, basePath] = [root.text('host'), (root.text('basePath') ?? '').replace(/^\/?/, '/')];
  if (!host) return [serverOf(basePath)];
  return ['https', 'http'].map((scheme) => serverOf(`${scheme}://${host.replace(/^\w+:\/\/|\/$/g, '')}${basePath}`));
}

/** Gives the servers of an operation, from the first of `owners` that lists any. Equal lists give the same objects. */
export function serverReader(root: DocumentNode): (owners: readonly DocumentNode[]) => readonly Server[] {
  const [byNode, byText] = [new Map<DocumentNode | undefined, Server[]>(), new Map<string, Server[]>()];
  return (owners) => {
    const owner = [...owners, root].find((own) => hasMember(own, 'servers') && section(own, 'servers').has('0'));
    const list = owner && section(owner, 'servers');
    if (!byNode.has(list)) {
      const text = JSON.stringify(list?.value ?? null);
      if (!byText.has(text)) byText.set(text, readServers(root, list));
      byNode.set(list, byText.get(text) as Server[]);
    }
    return byNode.get(list) as Server[];
  };
}
