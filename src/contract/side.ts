import { isRecord } from '../base/validation.ts';
import { LINES_TYPE } from '../request/data.ts';
import { headerValue } from '../request/headers.ts';
import { stringifyJson } from '../request/json.ts';
import { nest } from '../request/nest.ts';
import type { Reading } from '../request/reading.ts';
import { FORM_TYPE, JSON_TYPE } from '../request/text.ts';
import { Explainer, type Finding, listOf, type Path } from './findings.ts';
import { fromText } from './from-text.ts';
import { type Content, type Media, type Parameter, styleOf } from './operation.ts';
import { memberOf, namesOf, type Schema, type Schemas, typesOf } from './schemas.ts';
import type { Spot } from './spot.ts';
import { pick, type Shape } from './styles.ts';

export function essenceOf(type: string): string {
  return (type.split(';')[0] as string).trim().toLowerCase();
}

/** The most specific of those that take the type. */
function mediaFor({ media }: Content, type: string): Media | undefined {
  const essence = essenceOf(type);
  const ranges = [essence, essence.replace(/\/.*\+/, '/*+'), essence.replace(/\/.*/, '/*'), '*/*'];
  return ranges.map((range) => media.find((own) => essenceOf(own.type) === range)).find(Boolean);
}

/** Checks the values of requests, or those of replies. */
export class Side {
  readonly schemas: Schemas;
  readonly isStrict: boolean;
  private readonly explainer: Explainer;

  constructor(schemas: Schemas, isStrict: boolean) {
    this.schemas = schemas;
    this.isStrict = isStrict;
    this.explainer = new Explainer(schemas);
  }

  private shapeOfAll(list: readonly Schema[]): Shape {
    const ways = this.schemas.ways(list);
    const types = ways.flatMap(typesOf);
    return {
      kind: types.includes('array') ? 'array' : types.includes('object') ? 'object' : 'value',
      names: namesOf(ways.flat()),
    };
  }

  shapeOf({ schema, isJson }: Parameter): Shape {
    return isJson ? { kind: 'value', names: [] } : this.schemas.within(schema, (own) => this.shapeOfAll([own]));
  }

  data(spot: Spot, path: Path, read: (schema: Schema) => unknown): Finding[] {
    return this.schemas.within(spot, (schema) => {
      const value = read(schema);
      const found = this.explainer.explain(schema, value, path);
      if (!this.isStrict) return found;
      const isTold = ({ path: own }: Finding): boolean =>
        found.some(
          ({ note, path: other }) => String(other) === String(own) || note?.includes(JSON.stringify(own.at(-1))),
        );
      return [...found, ...this.explainer.unnamed([schema], value, path).filter((finding) => !isTold(finding))];
    });
  }

  private json(text: string, spot: Spot, path: Path, schema = spot): Finding[] {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      return [{ path, expected: 'JSON', received: text, spot }];
    }
    return this.data(schema, path, () => value);
  }

  parameter(parameter: Parameter, value: unknown, path: Path, note?: () => string | undefined): Finding[] {
    const { isRequired, isJson, schema, spot } = parameter;
    if (value === undefined)
      return isRequired
        ? [{ path, expected: 'a value', received: value, spot: spot.at('required'), note: note?.() }]
        : [];
    if (value === '' && spot.get('allowEmptyValue') === true) return [];
    return isJson
      ? this.json(String(value), schema, path)
      : this.data(schema, path, (own) => fromText(this.schemas, [own], value));
  }

  /** A form is read by its `encoding`, and otherwise as clients nest it. */
  form(
    fields: Readonly<Record<string, unknown>>,
    { spot, schema }: Pick<Media, 'spot' | 'schema'>,
    path: Path,
  ): Finding[] {
    return this.data(schema, path, (own) => {
      const way = this.schemas.ways([own]).flat();
      const named = Object.fromEntries(namesOf(way).map((name) => [name, true]));
      const rest = { ...fields };
      for (const [name, encoding] of spot.at('encoding').entries()) {
        if (encoding.get('style') === undefined && encoding.get('explode') === undefined) continue;
        const shape = this.shapeOfAll(memberOf(way, name));
        const [value, keys] =
          shape.kind === 'object' && !shape.names.length && !(name in rest)
            ? []
            : pick(rest, name, styleOf(encoding, 'query'), shape);
        for (const key of keys ?? []) delete rest[key];
        if (value !== undefined) rest[name] = value;
      }
      return fromText(this.schemas, [own], nest(rest, named));
    });
  }

  body(content: Content, message: Reading): Finding[] {
    const { wire, body } = message;
    const type = headerValue(wire.headers, 'content-type');
    const media = mediaFor(content, type ?? 'application/octet-stream');
    const types = listOf([...new Set(content.media.map((own) => own.type))]);
    const isForm = media && FORM_TYPE.test(type ?? '');
    if (!content.media.length)
      return this.isStrict && body.kind !== 'none'
        ? [{ path: ['body'], expected: 'no body', received: body.value, spot: content.spot }]
        : [];
    if (body.kind === 'none' && !(isForm && content.isRequired))
      return content.isRequired
        ? [
            {
              path: ['body'],
              expected: `a body of the type ${types.replace('one of ', '')}`,
              received: undefined,
              spot: content.spot,
            },
          ]
        : [];
    if (!media) return [{ path: ['headers', 'content-type'], expected: types, received: type, spot: content.spot }];
    if (wire.parse) return this.json(stringifyJson(body.value) ?? 'null', media.spot, ['body'], media.schema);
    if (isForm && (body.kind === 'none' || isRecord(body.value)))
      return this.form((body.value ?? {}) as Record<string, unknown>, media, ['body']);
    if (isForm)
      return [{ path: ['body'], expected: 'a form', received: body.value, spot: media.spot, note: body.problem }];
    if (LINES_TYPE.test(type ?? '')) {
      const lines = message.text
        .replaceAll('\x1e', '')
        .split('\n')
        .filter((line) => line.trim());
      const item = media.spot.get('itemSchema')
        ? media.spot.at('itemSchema')
        : media.schema.follow().get('items')
          ? media.schema.follow().at('items')
          : undefined;
      return item ? lines.flatMap((line, at) => this.json(line, item, ['body', at])) : [];
    }
    const isBytes = /^(binary|file)$/.test(String(media.schema.get('format') ?? media.schema.get('type')));
    if (JSON_TYPE.test(type ?? '') && !isBytes) return this.json(message.text, media.spot, ['body'], media.schema);
    const isPlain =
      /^text\/plain/i.test(type ?? '') &&
      !isBytes &&
      this.schemas.within(media.schema, (own) => this.shapeOfAll([own])).kind === 'value';
    return isPlain ? this.data(media.schema, ['body'], (own) => fromText(this.schemas, [own], message.text)) : [];
  }
}
