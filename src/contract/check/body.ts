import { isRecord } from '../../base/validation.ts';
import { LINES_TYPE } from '../../request/data.ts';
import { headerValue } from '../../request/headers.ts';
import { stringifyJson, tryJson } from '../../request/json.ts';
import { nest } from '../../request/nest.ts';
import type { Reading } from '../../request/reading.ts';
import { FORM_TYPE, JSON_TYPE, URLENCODED_TYPE } from '../../request/text.ts';
import { type Content, essenceOf, type Media, mediaFor } from '../document/content.ts';
import { misspeltIn } from '../document/misspellings.ts';
import { styleOf } from '../document/parameter.ts';
import { listOf, type Path, type Problem } from '../finding.ts';
import { partsOf } from '../schema/parts.ts';
import { membersOf, schemaOf } from '../schema/schema.ts';
import { variantsOf } from '../schema/variants.ts';
import type { MessageValidator } from './message-validator.ts';
import { type Fields, pick, shapeAt, shapeOf } from './styles.ts';

const BODY = ['body'];

/** Undefined if the body is no form. */
export function formOf(message: Reading): Fields | undefined {
  const { value, isText } = message.data('object');
  const isEncoded = URLENCODED_TYPE.test(headerValue(message.wire.headers, 'content-type') ?? '');
  return isText && isRecord(value) ? { values: value, encoded: isEncoded ? message.text : undefined } : undefined;
}

/** A form is read by its `encoding`, and otherwise as clients nest it. */
export function checkForm(validator: MessageValidator, fields: Fields, { node, schema }: Media, path: Path): Problem[] {
  const values = { ...fields.values };
  const otherValues: Record<string, unknown> = {};
  for (const encoding of node.at('encoding').members()) {
    if (!encoding.has('style') && !encoding.has('explode')) continue;
    const { key: name } = encoding;
    const shape = shapeOf(membersOf(variantsOf([schemaOf(schema)]).flat(), name));
    // An object with no named fields would take all of the form.
    if (shape.kind === 'object' && !shape.names.length && !(name in values)) continue;
    const { value, otherValue, keys } = pick({ ...fields, values }, name, styleOf(encoding, 'query'), shape);
    for (const key of keys) delete values[key];
    if (value !== undefined) values[name] = value;
    if (otherValue !== undefined) otherValues[name] = otherValue;
  }
  const named = Object.fromEntries(shapeAt(schema).names.map((name) => [name, true]));
  const check = (flat: Record<string, unknown>): Problem[] => validator.text(schema, nest(flat, named), path);
  const problems = check(values);
  const hasOtherReading = problems.length && Object.keys(otherValues).length;
  return hasOtherReading && !check({ ...values, ...otherValues }).length ? [] : problems;
}

/** `itemSchema` describes each line. Before OpenAPI 3.2, `schema` describes either a line or the list of them. */
function checkLines(validator: MessageValidator, text: string, { node, schema }: Media): Problem[] {
  const lines = text
    .replaceAll('\x1e', '')
    .split('\n')
    .filter((line) => line.trim());
  const { kind } = shapeAt(schema);
  const item = node.has('itemSchema') || kind !== 'object' ? node.at('itemSchema') : schema;
  if (!item.exists && kind !== 'array') return [];
  const problems = lines.flatMap((line, at) => validator.json(item, line, ['body', at], node));
  return problems.length || kind !== 'array' ? problems : validator.data(schema, lines.map(tryJson), BODY);
}

/** The events as OpenAPI 3.2 has `itemSchema` see them. An event that has not ended is left out, as a client would. */
function eventsIn(text: string): Record<string, unknown>[] {
  const blocks = text.replace(/\r\n?/g, '\n').split('\n\n').slice(0, -1);
  const events = blocks.map((block) => {
    const event: Record<string, unknown> = {};
    for (const [, name = '', value = ''] of block.matchAll(/^(data|event|id|retry)(?:: ?(.*))?$/gm)) {
      if (name === 'data' && 'data' in event) event.data = `${event.data}\n${value}`;
      else event[name] = name === 'retry' && /^\d+$/.test(value) ? Number(value) : value;
    }
    return event;
  });
  return events.filter((event) => Object.keys(event).length);
}

/** A body whose type is not that of JSON or a form. */
function checkText(validator: MessageValidator, message: Reading, media: Media, essence: string): Problem[] {
  const { kind, takesText } = shapeAt(media.schema);
  // Spring declares */* and ASP.NET text/plain for what is JSON, and a mock with a string as its body sends text/plain.
  const isPlain = /^(text\/plain)?$/.test(essence) || (essence === 'text/html' && media.essence.includes('*'));
  if (kind === 'value' || takesText) return isPlain ? validator.text(media.schema, message.text, BODY) : [];
  const isJson = isPlain || (message.body.kind === 'text' && typeof tryJson(message.text) === 'object');
  return isJson ? validator.json(media.schema, message.text, BODY, media.node) : [];
}

function checkMedia(validator: MessageValidator, message: Reading, media: Media, type: string): Problem[] {
  const { node, schema } = media;
  if (message.wire.parse) return validator.json(schema, stringifyJson(message.body.value) ?? 'null', BODY, node);
  if (FORM_TYPE.test(type)) {
    const { kind, value, problem } = message.body;
    if (kind !== 'none' && !isRecord(value))
      return [{ path: BODY, expected: 'a form', received: value, rule: node, note: problem }];
    const encoded = URLENCODED_TYPE.test(type) ? message.text : undefined;
    return checkForm(validator, { values: (value ?? {}) as Fields['values'], encoded }, media, BODY);
  }
  if (LINES_TYPE.test(type)) return checkLines(validator, message.text, media);
  if (partsOf(schema).some((part) => part.node.get('format') === 'binary' || part.node.get('type') === 'file'))
    return [];
  if (JSON_TYPE.test(type)) return validator.json(schema, message.text, BODY, node);
  if (essenceOf(type) !== 'text/event-stream') return checkText(validator, message, media, essenceOf(type));
  return node.has('itemSchema')
    ? eventsIn(message.text).flatMap((event, at) => validator.data(node.at('itemSchema'), event, ['body', at]))
    : [];
}

export function wrongType(types: readonly string[], received: string | undefined, rule: Content['node']): Problem {
  return { path: ['headers', 'content-type'], expected: listOf(types), received, rule };
}

export function checkBody(validator: MessageValidator, content: Content, message: Reading): Problem[] {
  const { requiredBy, node } = content;
  const type = headerValue(message.wire.headers, 'content-type');
  // Asking for the parsed body would parse JSON twice.
  const isEmpty = !message.wire.body?.length && !message.wire.parse;
  if (!content.media.length)
    return validator.options.isStrict && !isEmpty
      ? [{ path: BODY, expected: 'no body', received: message.body.value, rule: node }]
      : [];
  const media = mediaFor(content, type ?? 'application/octet-stream');
  const types = (): string[] => content.media.map((own) => own.type);
  // A form with no fields is empty, and may be all that a required body needs.
  if (isEmpty && !(media && requiredBy && FORM_TYPE.test(type ?? ''))) {
    if (!requiredBy) return [];
    const expected = `a body of type ${listOf(types()).replace('one of ', '')}`;
    return [{ path: BODY, expected, received: undefined, rule: requiredBy }];
  }
  if (!media) return [wrongType(types(), type, node)];
  // In Swagger the node is the response or the parameter, whose keys have been checked.
  const documentErrors = node.root.has('swagger') ? [] : misspeltIn.media(media.node);
  return [...documentErrors, ...checkMedia(validator, message, media, type ?? '')];
}
