import { locationOf } from '../base/site.ts';
import { clip, escapeText } from '../base/text.ts';
import { isRecord, isRegExp, isUrl } from '../base/validation.ts';
import type { Mock } from '../engine/mock.ts';
import type { CompiledPattern } from '../pattern/compiled.ts';
import { MASK } from './mask.ts';
import type { Style } from './style.ts';

const IN_LABEL = ['method', 'url', 'path'];

/** Such as `POST /orders (+ headers, body)`. */
export function patternLabel({ method, target = '*', source }: CompiledPattern): string {
  const text =
    typeof target === 'string' || isRegExp(target)
      ? String(target).replace(/(:\/\/[^:/@]*:)[^/@]+@/, `$1${MASK}@`)
      : '[predicate]';
  const keys = isRecord(source) && !isUrl(source) ? Object.keys(source) : [];
  const operation: unknown = Object(Object(source).graphql).operationName;
  const nameOfField = (key: string): string =>
    key === 'graphql' && (typeof operation === 'string' || isRegExp(operation))
      ? `graphql ${clip(String(operation), 60)}`
      : key === 'operationId' && typeof Object(source).operationId === 'string'
        ? `operationId ${clip(Object(source).operationId, 60)}`
        : key;
  const others = keys.filter((key) => !IN_LABEL.includes(key)).map(nameOfField);
  return escapeText(
    `${method ? `${method} ` : ''}${clip(text, 120)}${others.length ? ` (+ ${others.join(', ')})` : ''}`,
  );
}

export function mockLabel(mock: Mock): string {
  return mock.handler ? escapeText(mock.handler.info.header) : patternLabel(mock.pattern);
}

/** The mock with its name and the place where it was declared. */
export function mockLine(mock: Mock, style: Style): string {
  if (mock.place) return `${mockLabel(mock)}${style.dim(`, ${escapeText(mock.place)}`)}`;
  const location = locationOf(mock.site);
  const name = mock.name === undefined ? '' : ` named "${escapeText(mock.name)}"`;
  return `${mockLabel(mock)}${name}${location ? style.dim(`, declared at ${location}`) : ''}`;
}
