import { mediaParameter } from '../request/text.ts';

// A multipart body of any subtype (RFC 2046, 5.1), as text with one character for each byte. The parser for forms
// cannot serve here, because a masked body must keep every byte that is not a secret.

export interface Part {
  /** The header lines, with the line breaks around them. */
  readonly head: string;
  readonly type: string;
  /** The name of a form's field. Undefined for a file, and for a part of any other multipart body. */
  readonly field: string | undefined;
  readonly content: string;
}

export function boundaryOf(type: string): string | undefined {
  return /^\s*multipart\//i.test(type) ? mediaParameter(type, 'boundary') : undefined;
}

/** Rebuilds a body under `newBoundary`, with each part's head and content replaced by what `change` returns. */
export function mapParts(body: string, boundary: string, newBoundary: string, change: (part: Part) => string): string {
  const sections = body.split(`--${boundary}`).map((section, at) => {
    const [, head, content, end] = /^([ \t]*\r?\n(?:[^\r\n]+\r?\n)*\r?\n)(.*?)(\r?\n)?$/s.exec(section) ?? [];
    if (!at || head === undefined || content === undefined) return section;
    const type = /^content-type:\s*(.*)/im.exec(head)?.[1] ?? '';
    const field = /\bfilename\*?=/i.test(head) ? undefined : /\bname="?([^"\r\n;]*)/i.exec(head)?.[1];
    return change({ head, type, field, content }) + (end ?? '');
  });
  return sections.join(`--${newBoundary}`);
}

export function partsOf(body: string, boundary: string): Part[] {
  const parts: Part[] = [];
  mapParts(body, boundary, '', (part) => {
    parts.push(part);
    return '';
  });
  return parts;
}
