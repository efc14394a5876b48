import { platform } from '#platform';
import { UsageError } from '../base/errors.ts';
import { isRecord } from '../base/validation.ts';
import { withBody } from '../reply/description.ts';
import { isBodiless, type Plan } from '../reply/plan.ts';
import { LINES_TYPE } from '../request/data.ts';
import { JSON_TYPE, URLENCODED_TYPE } from '../request/text.ts';
import { headersOf } from './check-reply.ts';
import type { Media, Operation } from './operation.ts';
import { Sampler } from './sample.ts';
import { essenceOf, type Side } from './side.ts';
import type { Spot } from './spot.ts';

function firstSuccess({ statuses }: Operation): number {
  const key = [/^2/, /^default$/, /^3/].map((kind) => statuses.filter((own) => kind.test(own)).sort()[0]).find(Boolean);
  return key === undefined ? (statuses.length ? 0 : 200) : Number(key.replace(/x/gi, '0')) || 200;
}

/** Undefined if no example fits, and no data could be made. */
function valueFor(side: Side, spot: Spot, examples: readonly unknown[]): unknown {
  const fits = (value: unknown): boolean => value !== undefined && !side.data(spot, [], () => value).length;
  const example = examples.find(fits);
  return example ?? side.schemas.within(spot, (schema) => new Sampler(side.schemas).sample([schema]));
}

function write(side: Side, media: Media): [type: string, body: string] | undefined {
  const essence = essenceOf(media.type);
  const itemSchema = media.spot.get('itemSchema') ? media.spot.at('itemSchema') : undefined;
  const value = valueFor(side, itemSchema ?? media.schema, itemSchema ? [] : media.examples());
  const type = !essence.includes('*')
    ? media.type
    : /^(\*|application)\//.test(essence)
      ? 'application/json'
      : essence.startsWith('text')
        ? 'text/plain'
        : essence.replace('*', 'octet-stream');
  if (value === undefined) return undefined;
  if (LINES_TYPE.test(type))
    return [
      type,
      [value]
        .flat()
        .map((item) => `${JSON.stringify(item)}\n`)
        .join(''),
    ];
  if (JSON_TYPE.test(type)) return [type, JSON.stringify(value)];
  if (typeof value !== 'object') return [type, String(value)];
  const text = media.examples().find((example) => typeof example === 'string');
  if (text !== undefined || !media.schema.isObject) return [type, text ?? ''];
  if (URLENCODED_TYPE.test(type))
    return [type, String(new platform.web.URLSearchParams(value as Record<string, string>))];
  return /xml|multipart/.test(type) ? undefined : [type, JSON.stringify(value)];
}

function asHeader(value: unknown, explode: boolean): string {
  return String(isRecord(value) ? Object.entries(value).map((pair) => pair.join(explode ? '=' : ',')) : value);
}

/** The operation's first success, in the type that the client asks for, and else in JSON. */
export function answerOf(side: Side, operation: Operation, accept: string): Plan {
  const refusal = (reason: string): Error =>
    new UsageError(
      `No reply could be made for ${operation.label}: ${reason}. Mock it, or add an example to the document.`,
    );
  const status = firstSuccess(operation);
  if (!status) throw refusal('it declares no success');
  const response = operation.responseFor(status);
  const headers: [string, string][] = [];
  for (const { name, isRequired, isJson, explode, schema, spot } of response ? headersOf(operation, response) : []) {
    const value = isRequired ? valueFor(side, schema, [spot.get('example')]) : undefined;
    if (isRequired && value === undefined) throw refusal(`no value was found that meets ${schema.place}`);
    if (isRequired) headers.push([name, isJson ? JSON.stringify(value) : asHeader(value, explode)]);
  }
  const head = { status, statusText: platform.statusText(status), headers, body: undefined };
  const rankOf = ({ type }: Media): number =>
    2 * Number(accept.includes(essenceOf(type)) && type !== '*/*') + Number(JSON_TYPE.test(type));
  const media =
    response && !isBodiless(status)
      ? operation.contentOf(response, status).media.toSorted((a, b) => rankOf(b) - rankOf(a))
      : [];
  for (const own of media) {
    const [type, body] = write(side, own) ?? [];
    if (type !== undefined) return withBody({ ...head, headers: [...headers, ['content-type', type]] }, body);
  }
  if (media[0]) throw refusal(`no ${media[0].type} was found that meets ${media[0].schema.place}`);
  return withBody(head, undefined);
}
