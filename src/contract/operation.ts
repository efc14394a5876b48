import type { Spot } from './spot.ts';

/** How a value is written as text. */
export interface Style {
  readonly style: string;
  readonly explode: boolean;
}

export interface Parameter extends Style {
  readonly name: string;
  readonly in: string;
  readonly isRequired: boolean;
  /** Whether its text is JSON, and has no style. */
  readonly isJson: boolean;
  readonly schema: Spot;
  readonly spot: Spot;
}

export interface Media {
  readonly type: string;
  readonly schema: Spot;
  readonly spot: Spot;
  /** Those that the document gives, best first. */
  examples(): unknown[];
}

export interface Content {
  readonly isRequired: boolean;
  readonly media: readonly Media[];
  readonly spot: Spot;
}

const OF_COLLECTION: Record<string, string> = { ssv: 'spaceDelimited', pipes: 'pipeDelimited', tsv: 'tabDelimited' };

export function styleOf(spot: Spot, location: string): Style {
  const style = spot.text('style') ?? (/^(path|header)$/.test(location) ? 'simple' : 'form');
  return { style, explode: Boolean(spot.get('explode') ?? /^(form|cookie)$/.test(style)) };
}

function mediaOf(content: Spot): Media[] {
  return content.entries().map(([type, given]) => {
    const spot = given.follow();
    const valuesOf = (example: Spot): unknown[] => [example.get('dataValue'), example.get('value')];
    const examples = (): unknown[] => [
      spot.get('example'),
      ...spot
        .at('examples')
        .members()
        .flatMap((example) => valuesOf(example.follow())),
    ];
    return { type, spot, schema: spot.at('schema'), examples };
  });
}

/** One operation, in the same terms for Swagger 2.0 and OpenAPI 3. It is read in place, so that each rule keeps its own. */
export class Operation {
  readonly method: string;
  readonly path: string;
  readonly spot: Spot;
  readonly item: Spot;
  readonly root: Spot;
  private own: readonly Parameter[] | undefined;
  private accepted: Content | undefined;

  constructor(method: string, path: string, spot: Spot, item: Spot, root: Spot) {
    this.method = method;
    this.path = path;
    this.spot = spot;
    this.item = item;
    this.root = root;
  }

  get id(): string | undefined {
    return this.spot.text('operationId');
  }

  get label(): string {
    return `${this.method} ${this.path}${this.id ? ` (${this.id})` : ''}`;
  }

  get isSwagger(): boolean {
    return this.root.get('swagger') !== undefined;
  }

  /** The operation's own, or else the document's. */
  inherited(key: string): Spot {
    return (this.spot.get(key) === undefined ? this.root : this.spot).at(key);
  }

  parameterOf(spot: Spot, name = String(spot.get('name')), location = String(spot.get('in'))): Parameter {
    const [media] = mediaOf(spot.at('content'));
    const collection = spot.text('collectionFormat') ?? 'csv';
    const style = this.isSwagger
      ? { style: OF_COLLECTION[collection] ?? 'form', explode: collection === 'multi' }
      : styleOf(spot, location);
    const schema = media?.schema ?? (this.isSwagger && location !== 'body' ? spot : spot.at('schema'));
    return {
      name,
      in: location,
      isRequired: spot.get('required') === true,
      isJson: /json/i.test(media?.type ?? ''),
      schema,
      spot,
      ...style,
    };
  }

  get parameters(): readonly Parameter[] {
    if (this.own) return this.own;
    const all = [this.item, this.spot]
      .flatMap((owner) => owner.at('parameters').members())
      .map((spot) => this.parameterOf(spot.follow()));
    this.own = [...new Map(all.map((parameter) => [`${parameter.in} ${parameter.name}`, parameter])).values()];
    return this.own;
  }

  private swaggerMedia(key: string, owner: Spot, more: string[] = []): Media[] {
    const listed = this.inherited(key)
      .members()
      .map(({ value }) => String(value));
    return [...(listed.length ? listed : ['application/json', '*/*']), ...more].map((type) => ({
      type,
      spot: owner,
      schema: owner.at('schema'),
      examples: () => [owner.at('examples').get(type)],
    }));
  }

  get body(): Content {
    if (this.accepted) return this.accepted;
    const parameter = this.parameters.find((own) => own.in === 'body');
    const spot = parameter?.spot ?? this.spot.at('requestBody').follow();
    const media = parameter ? this.swaggerMedia('consumes', spot) : mediaOf(spot.at('content'));
    this.accepted = {
      isRequired: spot.get('required') === true,
      media,
      spot: parameter ? this.inherited('consumes') : spot,
    };
    return this.accepted;
  }

  get statuses(): string[] {
    return Object.keys(Object(this.spot.get('responses'))).filter((key) => !key.startsWith('x-'));
  }

  responseFor(status: number): Spot | undefined {
    const { statuses } = this;
    const key = [String(status), `${String(status)[0]}XX`, `${String(status)[0]}xx`, 'default'].find((own) =>
      statuses.includes(own),
    );
    return key === undefined ? undefined : this.spot.at('responses').at(key).follow();
  }

  contentOf(response: Spot, status: number): Content {
    // Swagger has one list of types for all responses, and documents do not mean it for their errors.
    const swagger = (): Media[] =>
      response.get('schema') ? this.swaggerMedia('produces', response, status >= 400 ? ['application/json'] : []) : [];
    const media = this.isSwagger ? swagger() : mediaOf(response.at('content'));
    return { isRequired: media.some(({ schema }) => schema.isObject), media, spot: response };
  }
}
