import { platform } from '#platform';
import { UsageError } from '../../base/errors.ts';
import { isRecord } from '../../base/validation.ts';
import { withBody } from '../../reply/description.ts';
import { isBodiless, type Plan } from '../../reply/plan.ts';
import { LINES_TYPE } from '../../request/data.ts';
import { JSON_TYPE, URLENCODED_TYPE } from '../../request/text.ts';
import type { MessageValidator } from '../check/message-validator.ts';
import type { Media } from '../document/content.ts';
import type { DocumentNode } from '../document/document-node.ts';
import type { Operation } from '../document/operation.ts';
import { headerOf, headersIn } from '../document/parameter.ts';
import { schemaOf } from '../schema/schema.ts';
import { asLastPage, asLastPageHeader } from './last-page.ts';
import { Sampler } from './sample.ts';

function firstSuccess({ statuses }: Operation): number {
  const key = [/^2/, /^default$/, /^3/].map((kind) => statuses.filter((own) => kind.test(own)).sort()[0]).find(Boolean);
  return key === undefined ? (statuses.length ? 0 : 200) : Number(key.replace(/x/gi, '0')) || 200;
}

function validFor(validator: MessageValidator, schema: DocumentNode): (value: unknown) => boolean {
  return (value) => value !== undefined && !validator.data(schema, value, []).length;
}

/** Undefined if no example fits, and no data could be made. */
function valueFor(validator: MessageValidator, schema: DocumentNode, examples: readonly unknown[]): unknown {
  const { options } = validator;
  const sample = (hasRule: (rule: DocumentNode) => boolean, ignoresDocumentErrors: boolean): unknown =>
    new Sampler({ ...options, allow: { hasRule }, ignoresDocumentErrors }).sample([schemaOf(schema)]);
  const value = examples.find(validFor(validator, schema)) ?? sample(() => false, false);
  if (value !== undefined) return value;
  // No value may be valid, because of a document error, an ambiguous oneOf or additionalProperties in an allOf.
  // Answer anyway: the validation of the reply then reports the cause.
  return sample((rule) => options.allow.hasRule(rule) || /^(oneOf|additionalProperties)$/.test(rule.key), true);
}

function concreteType({ type, essence }: Media): string {
  if (!essence.includes('*')) return type;
  if (/^(\*|application)\//.test(essence)) return 'application/json';
  return essence.startsWith('text') ? 'text/plain' : essence.replace('*', 'octet-stream');
}

function asEvent(event: object): string {
  const lines = Object.entries(event).flatMap(([name, value]) =>
    String(value)
      .split('\n')
      .map((line) => `${name}: ${line}\n`),
  );
  return `${lines.join('')}\n`;
}

/** Undefined if no body of that type could be made. */
function bodyFor(validator: MessageValidator, media: Media, type: string): string | undefined {
  const isItem = media.node.has('itemSchema');
  const schema = isItem ? media.node.at('itemSchema') : media.schema;
  const value = asLastPage(valueFor(validator, schema, isItem ? [] : media.examples()), validFor(validator, schema));
  if (value === undefined) return undefined;
  if (LINES_TYPE.test(type))
    return (isItem ? [value] : [value].flat()).map((item) => `${JSON.stringify(item)}\n`).join('');
  if (JSON_TYPE.test(type)) return JSON.stringify(value);
  if (typeof value !== 'object') return String(value);
  if (isItem && isRecord(value) && media.essence === 'text/event-stream') return asEvent(value);
  // For a type such as XML, an example is the text itself. As plain text, it would have to be JSON.
  const text = type.startsWith('text/plain')
    ? undefined
    : media.examples().find((example) => typeof example === 'string');
  if (text !== undefined || !schema.isObject) return text ?? '';
  if (URLENCODED_TYPE.test(type)) return String(new platform.web.URLSearchParams(value as Record<string, string>));
  return /xml|multipart/.test(type) ? undefined : JSON.stringify(value);
}

function asHeader(value: unknown, explode: boolean): string {
  return String(isRecord(value) ? Object.entries(value).map((pair) => pair.join(explode ? '=' : ',')) : value);
}

/** The operation's first success, in the type that the client asks for, and else in JSON. */
export function answerOf(validator: MessageValidator, operation: Operation, accept: string): Plan {
  if (operation.documentError) throw operation.documentError;
  const refuse = (reason: string): never => {
    throw new UsageError(
      `No reply could be generated for ${operation.label}: ${reason}. Mock it, or add an example to the document.`,
    );
  };
  const refuseFor = (what: string, { location }: DocumentNode): never =>
    refuse(`nearmiss found no ${what} that is valid against ${location}`);
  const status = firstSuccess(operation) || refuse('it declares no success response');
  const response = operation.responseFor(status);
  const required = (response ? headersIn(response) : []).map(headerOf).filter(({ isRequired }) => isRequired);
  const headers = required.map(({ name, isJson, explode, schema, node }): [string, string] => {
    const made = valueFor(validator, schema, [node.get('example')]);
    if (made === undefined) refuseFor('value', schema);
    const value = asLastPageHeader(name, made, validFor(validator, schema));
    return [name, isJson ? JSON.stringify(value) : asHeader(value, explode)];
  });
  const head = { status, statusText: platform.statusText(status), headers, body: undefined };
  const rankOf = ({ type, essence }: Media): number =>
    2 * Number(accept.includes(essence) && type !== '*/*') + Number(JSON_TYPE.test(type));
  const media =
    response && !isBodiless(status)
      ? operation.contentOf(response, status).media.toSorted((a, b) => rankOf(b) - rankOf(a))
      : [];
  for (const own of media) {
    const type = concreteType(own);
    const body = bodyFor(validator, own, type);
    if (body !== undefined) return withBody({ ...head, headers: [...headers, ['content-type', type]] }, body);
  }
  return media[0] ? refuseFor(`${media[0].type} body`, media[0].schema) : withBody(head, undefined);
}
