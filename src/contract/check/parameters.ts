import { platform } from '#platform';
import { quote } from '../../base/text.ts';
import { isAlike } from '../../report/likeness.ts';
import { headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { decodeLeniently } from '../../request/url.ts';
import type { Match } from '../document/api.ts';
import { DocumentError } from '../document/document-error.ts';
import type { Parameter } from '../document/parameter.ts';
import { member } from '../document/references.ts';
import { readableSchemes } from '../document/security.ts';
import { foundInsteadNote, type Problem, typoNote } from '../finding.ts';
import { checkForm, formOf } from './body.ts';
import { guarded, type MessageValidator } from './message-validator.ts';
import { type Fields, pick, pickBracketed, shapeOfParameter, split } from './styles.ts';

/** OpenAPI describes these by other means, and says to ignore a parameter of their name. */
const NO_PARAMETERS = /^(accept|content-type|authorization)$/i;

export const FIELD_OF: Record<string, string> = {
  path: 'params',
  query: 'query',
  header: 'headers',
  cookie: 'cookies',
  formData: 'body',
};

export function checkHeader(
  validator: MessageValidator,
  header: Parameter,
  { wire }: Reading,
  name = header.name,
): Problem[] {
  const text = headerValue(wire.headers, name.toLowerCase());
  const value =
    text === undefined ? text : split(text, name, header, shapeOfParameter(header), (piece) => piece.trim());
  return validator.parameter(header, value, ['headers', name]);
}

/** Checks the parameters of one request. */
export class ParameterCheck {
  private readonly validator: MessageValidator;
  private readonly match: Match;
  private readonly reading: Reading;
  private readonly seesCookies: boolean;
  /** The query and form keys that belong to a declared parameter, as `location key`. */
  private readonly taken = new Set<string>();

  constructor(validator: MessageValidator, match: Match, reading: Reading, seesCookies: boolean) {
    this.validator = validator;
    this.match = match;
    this.reading = reading;
    this.seesCookies = seesCookies;
  }

  run(): Problem[] {
    const { parameters, requestDocumentErrors } = this.match.operation;
    const { isStrict, allow } = this.validator.options;
    const check = (parameter: Parameter): Problem[] => {
      const problems = guarded(parameter.node, () => this.check(parameter));
      return problems.length && allow.hasRule(parameter.node) ? [] : problems;
    };
    const problems = [...requestDocumentErrors, ...parameters.flatMap(check)];
    return isStrict ? [...problems, ...this.unnamed('query'), ...this.unnamed('formData')] : problems;
  }

  private check(parameter: Parameter): Problem[] {
    switch (parameter.in) {
      case 'path':
        return this.inPath(parameter);
      case 'header':
        return NO_PARAMETERS.test(parameter.name) ? [] : checkHeader(this.validator, parameter, this.reading);
      case 'querystring':
        return this.asWholeQuery(parameter);
      case 'body':
        return [];
      default:
        return this.inFields(parameter);
    }
  }

  private inPath(parameter: Parameter): Problem[] {
    const { name, node, style } = parameter;
    const { params, operation } = this.match;
    const text = params[name.replace(/\+$/, '')];
    if (text === undefined) {
      // It may stand in the query or the fragment that tells two operations on one path apart.
      if (operation.path.includes(`{${name}}`)) return [];
      throw new DocumentError(node, `the path ${quote(operation.path)} has no ${quote(`{${name}}`)}`);
    }
    const value = split(text, name, parameter, shapeOfParameter(parameter), decodeLeniently);
    return value === undefined
      ? [{ path: ['params', name], expected: `a value in the ${style} style`, received: text, rule: node }]
      : this.validator.parameter(parameter, value, ['params', name]);
  }

  private asWholeQuery(parameter: Parameter): Problem[] {
    const { search, query } = this.reading;
    const { media, isJson, isRequired } = parameter;
    for (const key of Object.keys(query)) this.taken.add(`query ${key}`);
    if (isJson || !media?.essence.includes('form'))
      return this.validator.parameter(parameter, decodeLeniently(search.slice(1)) || undefined, ['query']);
    return search || isRequired ? checkForm(this.validator, this.fieldsIn('query'), media, ['query']) : [];
  }

  private fieldsIn(location: string): Fields {
    const { reading } = this;
    if (location === 'query') return { values: reading.query, encoded: reading.search.slice(1) };
    return location === 'cookie' ? { values: reading.cookies } : (formOf(reading) ?? { values: {} });
  }

  private namesIn(location: string): string[] {
    return this.match.operation.parameters.filter((own) => own.in === location).map(({ name }) => name);
  }

  private inFields(parameter: Parameter): Problem[] {
    const { name, in: location, isRequired } = parameter;
    const [all, shape] = [this.fieldsIn(location), shapeOfParameter(parameter)];
    const others = shape.kind !== 'value' || !Object.hasOwn(all.values, name) ? this.namesIn(location) : [];
    const entries = Object.entries(all.values).filter(([key]) => key === name || !others.includes(key));
    const fields = { ...all, values: Object.fromEntries(entries) };
    const { value, otherValue, keys } = pick(fields, name, parameter, shape);
    if (value === undefined && location === 'cookie' && !this.seesCookies) return [];
    const misspelling =
      value === undefined && isRequired
        ? Object.keys(fields.values).find((key) => isAlike(key.replace(/\[.*\]$/, ''), name))
        : undefined;
    for (const key of misspelling ? [misspelling] : keys) this.taken.add(`${location} ${key}`);
    const check = (own: unknown): Problem[] =>
      this.validator.parameter(parameter, own, [FIELD_OF[location] as string, name], foundInsteadNote(misspelling));
    // An exploded object with no fields leaves no key. springdoc requires such a `pageable`.
    const mayBeEmpty = shape.kind === 'object' && parameter.explode && parameter.style === 'form';
    if (value === undefined && isRequired && mayBeEmpty && !misspelling && !check({}).length) return [];
    // axios and qs write `ids[]=1` whatever the style is, and many servers read that as `ids`.
    const isBracketed = value === undefined && !isRequired && shape.kind !== 'value';
    const problems = check(isBracketed ? pickBracketed(fields, name).value : value);
    return problems.length && otherValue !== undefined && !check(otherValue).length ? [] : problems;
  }

  /** For `strict`. */
  private unnamed(location: 'query' | 'formData'): Problem[] {
    const { node, path } = this.match.operation;
    const names = this.namesIn(location);
    if (location === 'formData' && !names.length) return [];
    const rest = Object.entries(this.fieldsIn(location).values).filter(
      ([key]) => !this.taken.has(`${location} ${key}`),
    );
    if (!rest.length) return [];
    const known = [
      'access_token',
      ...readableSchemes(node.root).map((scheme) => scheme.text('name')),
      ...new platform.web.URLSearchParams(path.split('?')[1]).keys(),
    ];
    return rest
      .filter(([key]) => !known.includes(key))
      .map(([key, received]) => ({
        path: [FIELD_OF[location] as string, key],
        expected: 'absent (not in the document)',
        received,
        rule: member(node, 'parameters'),
        note: typoNote(key.replace('[]', ''), names) ?? typoNote(key, names),
      }));
  }
}
