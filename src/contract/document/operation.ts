import { type Content, mediaOf, swaggerMediaOf } from './content.ts';
import { DocumentError, orDocumentError } from './document-error.ts';
import type { DocumentNode } from './document-node.ts';
import { misspeltIn } from './misspellings.ts';
import { type Parameter, parameterOf } from './parameter.ts';
import { follow, member, section } from './references.ts';

/** The method of a path whose operations cannot be read. */
export const ANY_METHOD = '*';

/** One operation, in the same terms for Swagger 2.0 and OpenAPI 3. It is read in place, so each rule keeps its location. */
export class Operation {
  readonly method: string;
  readonly path: string;
  readonly node: DocumentNode;
  readonly item: DocumentNode;
  /** Set if the operation cannot be read at all. */
  readonly documentError: DocumentError | undefined;
  private declared: { parameters: Parameter[]; documentErrors: DocumentError[] } | undefined;
  private accepted: Content | undefined;
  private readonly contents = new Map<number, Content>();

  constructor(
    method: string,
    path: string,
    node: DocumentNode,
    item: DocumentNode,
    documentError: DocumentError | undefined,
  ) {
    this.method = method;
    this.path = path;
    this.node = node;
    this.item = item;
    this.documentError = documentError;
  }

  get id(): string | undefined {
    const node = this.documentError ? undefined : member(this.node, 'operationId');
    return node?.exists ? String(node.value) : undefined;
  }

  get label(): string {
    return `${this.method} ${this.path}${this.id ? ` (${this.id})` : ''}`;
  }

  /** The operation's own, or else the document's. */
  inherited(key: string): DocumentNode {
    const own = section(this.node, key);
    return own.exists ? own : section(this.node.root, key);
  }

  private readRequest(): NonNullable<Operation['declared']> {
    const all = [this.item, this.node].flatMap((owner) => {
      const list = orDocumentError(() => section(owner, 'parameters'));
      return list instanceof DocumentError
        ? list
        : list.members().map((node) => orDocumentError(() => parameterOf(node)));
    });
    // The operation's parameter replaces the path's of the same name.
    const byName = new Map<string, Parameter>();
    for (const own of all)
      if (!(own instanceof DocumentError))
        byName.set(`${own.in} ${own.in === 'header' ? own.name.toLowerCase() : own.name}`, own);
    const parameters = [...byName.values()];
    const body = orDocumentError(() => section(this.node, 'requestBody'));
    const documentErrors = [
      ...all.filter((own) => own instanceof DocumentError),
      ...misspeltIn.path(this.item),
      ...misspeltIn.operation(follow(this.node)),
      // A parameter that is its own schema has its keys checked as keywords.
      ...parameters.flatMap(({ node, schema }) =>
        schema === node && node.has('type') ? [] : misspeltIn.parameter(node),
      ),
      ...(body instanceof DocumentError ? [] : misspeltIn.body(body)),
    ];
    return { parameters, documentErrors };
  }

  get parameters(): readonly Parameter[] {
    this.declared ??= this.readRequest();
    return this.declared.parameters;
  }

  /** One for each parameter that could not be read, and for each misspelt key that a request reaches. */
  get requestDocumentErrors(): readonly DocumentError[] {
    this.declared ??= this.readRequest();
    return this.declared.documentErrors;
  }

  get body(): Content {
    if (this.accepted) return this.accepted;
    const parameter = this.parameters.find((own) => own.in === 'body');
    const owner = parameter?.node ?? section(this.node, 'requestBody');
    if (!parameter && owner.has('schema'))
      throw new DocumentError(owner, 'its schema must be under a media type in "content"');
    const node = parameter ? this.inherited('consumes') : section(owner, 'content');
    this.accepted = {
      requiredBy: owner.flag('required') ? owner.at('required') : undefined,
      media: parameter ? swaggerMediaOf(owner, node) : mediaOf(node),
      node,
    };
    return this.accepted;
  }

  get responses(): DocumentNode {
    return section(this.node, 'responses');
  }

  get statuses(): string[] {
    return Object.keys(Object(this.responses.value)).filter((key) => !key.startsWith('x-'));
  }

  responseFor(status: number): DocumentNode | undefined {
    const { responses } = this;
    const range = Math.floor(status / 100);
    const key = [String(status), `${range}XX`, `${range}xx`, 'default'].find((own) => responses.get(own) !== undefined);
    // Beside a declared success, `default` describes the errors.
    if (key === 'default' && range === 2 && this.statuses.some((own) => own.startsWith('2'))) return undefined;
    return key === undefined ? undefined : follow(responses.at(key));
  }

  contentOf(response: DocumentNode, status: number): Content {
    let content = this.contents.get(status);
    if (content) return content;
    const isSwagger = response.has('schema');
    const node = isSwagger ? this.inherited('produces') : section(response, 'content');
    // Swagger has one list of types for all responses, and documents do not mean it for their errors.
    const media = isSwagger ? swaggerMediaOf(response, node, status >= 400 ? ['application/json'] : []) : mediaOf(node);
    const rule = isSwagger ? response.at('schema') : node;
    content = { requiredBy: media.some(({ schema }) => schema.isObject) ? rule : undefined, media, node };
    this.contents.set(status, content);
    return content;
  }
}
