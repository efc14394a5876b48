import { platform } from '#platform';
import { isRecord } from '../base/validation.ts';
import { isAlike } from '../report/likeness.ts';
import { headerValue } from '../request/headers.ts';
import type { Reading } from '../request/reading.ts';
import { decodeLeniently } from '../request/url.ts';
import type { Match } from './api.ts';
import { type Finding, meant } from './findings.ts';
import type { Operation, Parameter } from './operation.ts';
import type { Side } from './side.ts';
import { Flaw, type Spot } from './spot.ts';
import { mapTexts, pick, split } from './styles.ts';

/** OpenAPI describes these by other means, and says to ignore a parameter of their name. */
const NO_PARAMETERS = /^(accept|content-type|authorization)$/i;
const FIELD_OF: Record<string, string> = {
  path: 'params',
  query: 'query',
  header: 'headers',
  cookie: 'cookies',
  formData: 'body',
};

export function headerOf(side: Side, parameter: Parameter, { wire }: Reading): unknown {
  const text = headerValue(wire.headers, parameter.name.toLowerCase());
  return text === undefined
    ? text
    : mapTexts(split(text, parameter.name, parameter, side.shapeOf(parameter)), (part) => part.trim());
}

function schemesOf(operation: Operation): Spot {
  return operation.isSwagger
    ? operation.root.at('securityDefinitions')
    : operation.root.at('components').at('securitySchemes');
}

/** What is lacking for one scheme. */
function credential(operation: Operation, name: string, requirement: Spot, reading: Reading): Finding[] {
  const spot = schemesOf(operation).at(name).follow();
  if (!spot.isObject)
    throw new Flaw(
      requirement,
      `it names the security scheme ${JSON.stringify(name)}, which the document does not define`,
    );
  const [type, location, key = ''] = [spot.text('type'), spot.text('in') ?? '', spot.text('name')];
  // A browser adds its cookies where we cannot see them.
  if (type === 'mutualTLS' || (location === 'cookie' && platform.isBrowser)) return [];
  if (type === 'apiKey') {
    const received =
      location === 'header'
        ? headerValue(reading.wire.headers, key.toLowerCase())
        : (location === 'query' ? reading.query : reading.cookies)[key];
    const isThere = received && !/^(undefined|null)$/.test(String(received));
    return isThere
      ? []
      : [
          {
            path: [FIELD_OF[location] ?? location, key],
            expected: `the credential "${name}"`,
            received: undefined,
            spot,
          },
        ];
  }
  const scheme = type === 'http' ? (spot.text('scheme') ?? '') : type === 'basic' ? 'basic' : 'bearer';
  const received = headerValue(reading.wire.headers, 'authorization');
  const [given = '', value = ''] = received?.split(/ +/) ?? [];
  const isEmpty = /^(undefined|null|)$/.test(value);
  if ((given.toLowerCase() === scheme.toLowerCase() && !isEmpty) || (type === 'oauth2' && reading.query.access_token))
    return [];
  const note =
    received &&
    (given.toLowerCase() === scheme.toLowerCase()
      ? `What follows the scheme is ${value || 'empty'}.`
      : 'It does not start with that scheme.');
  return [{ path: ['headers', 'authorization'], expected: `the ${scheme} credential "${name}"`, received, spot, note }];
}

function credentials(operation: Operation, reading: Reading): Finding[] {
  const choices = operation.inherited('security').members();
  const lacking = choices.map((requirement) =>
    requirement.entries().flatMap(([name]) => credential(operation, name, requirement, reading)),
  );
  const [least = []] = lacking.sort((a, b) => a.length - b.length);
  const note = `Any of these will do: ${choices.map((choice) => Object.keys(Object(choice.value)).join(' with ')).join(', ')}.`;
  return choices.length > 1 ? least.map((finding) => ({ ...finding, note: finding.note ?? note })) : least;
}

export function checkRequest(side: Side, { operation, params }: Match, reading: Reading): Finding[] {
  const { parameters } = operation;
  const found: Finding[] = [];
  const named = parameters.filter((parameter) => parameter.in === 'query').map(({ name }) => name);
  const read = new Set(new platform.web.URLSearchParams(operation.path.split('?')[1]).keys());
  for (const parameter of parameters) {
    const { name, in: location, spot } = parameter;
    const path = [FIELD_OF[location] ?? location, name];
    if (location === 'path' && params[name] !== undefined) {
      const value = mapTexts(split(params[name], name, parameter, side.shapeOf(parameter)), decodeLeniently);
      if (value === undefined)
        found.push({ path, expected: `a value in the ${parameter.style} style`, received: params[name], spot });
      else found.push(...side.parameter(parameter, value, path));
    } else if (location === 'header' && !NO_PARAMETERS.test(name)) {
      found.push(...side.parameter(parameter, headerOf(side, parameter, reading), path));
    } else if (location === 'querystring') {
      for (const key of Object.keys(reading.query)) read.add(key);
      if (parameter.isJson)
        found.push(...side.parameter(parameter, decodeLeniently(reading.search.slice(1)) || undefined, ['query']));
      else if (reading.search || parameter.isRequired) found.push(...side.form(reading.query, parameter, ['query']));
    } else if (/^(query|formData)$/.test(location) || (location === 'cookie' && !platform.isBrowser)) {
      const fields =
        location === 'query' ? reading.query : location === 'cookie' ? reading.cookies : reading.data('object');
      const all =
        location === 'formData'
          ? fields.isText && isRecord(fields.value)
            ? fields.value
            : {}
          : (fields as Record<string, unknown>);
      const own = Object.fromEntries(
        Object.entries(all).filter(([key]) => key === name || location !== 'query' || !named.includes(key)),
      );
      const [value, keys] = pick(own, name, parameter, side.shapeOf(parameter));
      const slip =
        value === undefined ? Object.keys(own).find((key) => isAlike(key.replace(/\[\d*\]$/, ''), name)) : undefined;
      if (location === 'query') for (const key of slip && parameter.isRequired ? [slip] : keys) read.add(key);
      found.push(
        ...side.parameter(parameter, value, path, () => slip && `There is ${JSON.stringify(slip)} in its place.`),
      );
    }
  }
  if (side.isStrict) {
    const keyNames = [
      'access_token',
      ...schemesOf(operation)
        .members()
        .map((scheme) => scheme.follow().text('name')),
    ];
    for (const [key, received] of Object.entries(reading.query))
      if (!read.has(key) && !keyNames.includes(key))
        found.push({
          path: ['query', key],
          expected: 'no such key',
          received,
          spot: operation.spot.at('parameters'),
          note: meant(key.replace('[]', ''), named) ?? meant(key, named),
        });
  }
  const hasForm = parameters.some((parameter) => parameter.in === 'formData');
  return [...found, ...credentials(operation, reading), ...(hasForm ? [] : side.body(operation.body, reading.content))];
}
