import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import yaml from 'js-yaml';
import { createServer } from 'nearmiss';
import { API } from './helpers.js';

// Breaks one thing at a time in a valid call, and requires a breach that names it. It reads the document by itself, so
// that it shares no mistake with the product. The valid calls come from the option `answer`.

const METHODS = ['get', 'put', 'post', 'delete', 'patch'];
const isObject = (value) => typeof value === 'object' && value !== null;
const kindOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);

/** The document with each `$ref` replaced by its target, cycles included. */
function dereference(first) {
  const [files, seen] = [new Map(), new Set()];
  const open = (path) => {
    const parse = (text) => (path.endsWith('.json') ? JSON.parse(text) : yaml.load(text, { schema: yaml.CORE_SCHEMA }));
    if (!files.has(path)) files.set(path, parse(readFileSync(path, 'utf8')));
    return files.get(path);
  };
  const visit = (value, path) => {
    if (typeof value?.$ref === 'string') {
      const [file, pointer = ''] = value.$ref.split('#');
      const other = file ? resolve(dirname(path), file) : path;
      const steps = decodeURIComponent(pointer).split('/').slice(1);
      const target = steps.reduce((at, step) => at?.[step.replaceAll('~1', '/').replaceAll('~0', '~')], open(other));
      return visit(target, other);
    }
    if (!isObject(value) || seen.has(value)) return value;
    seen.add(value);
    for (const key of Object.keys(value)) if (!/^(x-|examples?$)/.test(key)) value[key] = visit(value[key], path);
    return value;
  };
  return visit(open(first), first);
}

const included = (schema, found = new Set()) => {
  if (isObject(schema) && !found.has(schema) && found.add(schema))
    for (const part of schema.allOf ?? []) included(part, found);
  return [...found];
};
/** A child that includes its parent has made the parent's choice. */
const branchesOf = (parts) =>
  parts
    .map((part) => part.oneOf ?? part.anyOf ?? [])
    .flatMap((list) => (list.some((own) => parts.includes(own)) ? [] : list));
const fieldOf = (parts, name) => ({ allOf: parts.flatMap((part) => part.properties?.[name] ?? []) });

function takesKind(schema, kind) {
  const parts = included(schema);
  const branches = branchesOf(parts);
  const has = ({ type }) =>
    !type || [type].flat().some((own) => own.replace('integer', 'number') === kind || own === 'file');
  return parts.every(has) && (!branches.length || branches.some((branch) => takesKind(branch, kind)));
}

/** The schemas that are sure to apply to a value. Of a union, that is the one branch that its kind and constants leave. */
function partsFor(schema, value) {
  const parts = included(schema);
  const agrees = (branch) =>
    Object.entries(isObject(value) ? value : {}).every(([name, member]) =>
      included(fieldOf(included(branch), name)).every((part) => part.enum?.includes(member) ?? true),
    );
  const ofKind = branchesOf(parts).filter((branch) => takesKind(branch, kindOf(value)));
  const left = ofKind.length > 1 ? ofKind.filter(agrees) : ofKind;
  const chosen = left.length === 1 ? partsFor(left[0], value) : [];
  // Without a field that the branches tell apart, the value might fit another of them.
  const rivals = ofKind.length > 1 ? ofKind.flatMap((branch) => included(branch)) : [];
  const tags = rivals.flatMap((part) =>
    Object.keys(part.properties ?? {}).filter((name) => part.properties[name].enum),
  );
  return Object.assign([...parts, ...chosen], { tags: [...tags, ...(chosen.tags ?? [])] });
}

const labelOf = (key) => (typeof key === 'string' && /^[\w$-]+$/.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);

/** Each is [kind of mutation, the field that must be blamed, the broken value]. */
function* mutationsOf(schema, value, label, isForm = false, depth = 0) {
  if (value === null) return;
  const parts = partsFor(schema, value);
  // In a form a number is text too, and one value is also a list of one.
  const others = !isForm
    ? ['wrong', 1.5, { wrong: 1 }]
    : depth && !takesKind(schema, 'array')
      ? ['wrong', { wrong: 1 }]
      : [];
  const wrong = others.find((other) => !takesKind(schema, kindOf(other)));
  if (wrong !== undefined) yield ['type', label, wrong];
  if (typeof value === 'string' && parts.some((part) => part.enum)) yield ['enum', label, 'no-such-value'];
  if (!isObject(value) || depth > 3) return;
  for (const key of Array.isArray(value) ? [0].slice(0, value.length) : Object.keys(value)) {
    const withMember = (member) => (key === 0 ? [member, ...value.slice(1)] : { ...value, [key]: member });
    const own = key === 0 ? { allOf: parts.flatMap((part) => part.items ?? []) } : fieldOf(parts, key);
    if (parts.tags.includes(key)) continue;
    // A form cannot hold an object with no fields, so the whole object would be gone.
    const leavesNothing = isForm && !pairsOf('', withMember(undefined)).length;
    if (!leavesNothing && parts.some(({ required }) => Array.isArray(required) && required.includes(key)))
      yield ['required', label + labelOf(key), withMember(undefined)];
    for (const [kind, field, member] of mutationsOf(own, value[key], label + labelOf(key), isForm, depth + 1))
      yield [kind, field, withMember(member)];
  }
}

function withoutReadOnly(schema, value) {
  if (!isObject(value)) return value;
  const parts = partsFor(schema, value);
  if (Array.isArray(value))
    return value.map((item) => withoutReadOnly({ allOf: parts.flatMap((part) => part.items ?? []) }, item));
  const kept = Object.entries(value).filter(([key]) => !included(fieldOf(parts, key)).some((part) => part.readOnly));
  return Object.fromEntries(kept.map(([key, member]) => [key, withoutReadOnly(fieldOf(parts, key), member)]));
}

const pairsOf = (name, value) =>
  isObject(value)
    ? Object.entries(value).flatMap(([key, member]) => pairsOf(name ? `${name}[${key}]` : key, member))
    : value === undefined
      ? []
      : [[name, String(value ?? '')]];

/** Keeps up to `most` of each kind, spread over the list. */
const spread = (list, most) =>
  ['type', 'required', 'enum'].flatMap((kind) => {
    const own = list.filter((mutation) => mutation[0] === kind);
    return own.filter((_, at) => at % Math.max(1, Math.ceil(own.length / most)) === 0);
  });

function operationsOf(document) {
  return Object.entries(document.paths ?? {}).flatMap(([path, item]) =>
    METHODS.filter((method) => item[method]).map((method) => {
      const all = [...(item.parameters ?? []), ...(item[method].parameters ?? [])];
      const parameters = [...new Map(all.map((own) => [own.in + own.name, own])).values()];
      const inBody = parameters.find((own) => own.in === 'body');
      const content = inBody ? { 'application/json': inBody } : (item[method].requestBody?.content ?? {});
      const type = Object.keys(content).find((own) => /json$|urlencoded/.test(own));
      const body = type && { type, schema: content[type].schema ?? {} };
      return { path, method: method.toUpperCase(), parameters, body, responses: item[method].responses ?? {} };
    }),
  );
}

/** Gives the number of mutations of each kind, those that survived, and the calls that had no valid start. */
export async function mutate(file, { most = Infinity, only = () => true } = {}) {
  const document = dereference(file);
  const operations = operationsOf(document).filter(only);
  const result = { operations: operations.length, caught: {}, survivors: [], skipped: [] };
  let reply;
  const api = createServer()
    .contract(file, { baseUrl: API, answer: true })
    .mock(
      () => reply !== undefined,
      () => reply,
    );
  const schemaOf = (parameter) => parameter.schema ?? { ...parameter, required: undefined };
  const schemas = operations.flatMap(({ parameters, body }) => [...parameters.map(schemaOf), body?.schema ?? {}]);
  const returning = (schema) => ({ get: { responses: { 200: { content: { 'application/json': { schema } } } } } });
  const paths = Object.fromEntries(schemas.map((schema, at) => [`/${at}`, returning(schema)]));
  const samples = createServer().contract({ ...document, paths }, { baseUrl: API, answer: true });
  const sampleOf = (schema) =>
    samples.fetch(`${API}/${schemas.indexOf(schema)}`).then(
      (response) => response.json(),
      () => undefined,
    );

  let at = 0;
  for (const { path, method, parameters, body, responses } of operations) {
    const name = `${method} ${path}`;
    const own = schemas.slice(at, at + parameters.length + 1);
    at += own.length;
    const valid = {};
    const fieldFor = (parameter) => ({ path: 'params', query: 'query', header: 'headers' })[parameter.in];
    for (const [index, parameter] of parameters.entries())
      if (fieldFor(parameter) && (parameter.required || parameter.in === 'path'))
        valid[fieldFor(parameter) + labelOf(parameter.name)] = await sampleOf(own[index]);
    if (body && method !== 'GET') valid.body = withoutReadOnly(body.schema, await sampleOf(own.at(-1)));

    /** The response, and the fields that were blamed in the request or the reply. */
    const send = async (values, side) => {
      const [query, headers] = [new URLSearchParams(), { 'content-type': body?.type ?? 'text/plain' }];
      let url = path.replace(/[?#].*/, '');
      for (const parameter of parameters) {
        const value = values[fieldFor(parameter) + labelOf(parameter.name)];
        if (value === undefined) continue;
        if (parameter.in === 'path') url = url.replace(`{${parameter.name}}`, encodeURIComponent(value));
        else if (parameter.in === 'header') headers[parameter.name] = value;
        else if (parameter.style !== 'deepObject') query.append(parameter.name, value);
        else for (const pair of pairsOf(parameter.name, value)) query.append(...pair);
      }
      const asForm = () => String(new URLSearchParams(pairsOf('', values.body)));
      const text =
        values.body === undefined ? undefined : /json/.test(body.type) ? JSON.stringify(values.body) : asForm();
      const response = await api.fetch(`${API}${url}?${query}`, { method, headers, body: text }).catch(() => undefined);
      let message = '';
      try {
        api.verify();
      } catch (error) {
        message = error.message;
      }
      api.resetCalls();
      const told = message
        .split(/^(?=The request |The \d+ reply |No reply |\w+ http)/m)
        .filter((part) => !(side === 'request' ? /^The \d+ reply/ : /^The request/).test(part))
        .flatMap((part) => part.match(/^- .*/gm) ?? part.match(/.+/) ?? []);
      return { response, told: told.filter((line) => !line.includes('for the security scheme "')) };
    };
    const judge = ({ told }, side, kind, field) => {
      // A long name is cut in the middle.
      const isNamed = told.some((line) =>
        line.startsWith(`- ${field.length > 120 ? field.slice(0, 60) : `${field}:`}`),
      );
      if (isNamed) result.caught[`${side} ${kind}`] = (result.caught[`${side} ${kind}`] ?? 0) + 1;
      else result.survivors.push(`${name}: ${side} ${kind} of ${field} (${told[0] ?? 'no breach'})`);
    };

    reply = 500;
    const start = await send(valid, 'request');
    if (start.told.length) result.skipped.push(`${name}, request: ${start.told[0]}`);
    else {
      const ofParameters = parameters.filter(fieldFor).flatMap((parameter) => {
        const [field, schema] = [fieldFor(parameter) + labelOf(parameter.name), schemaOf(parameter)];
        if (parameter.in === 'header' && /^(accept|content-type|authorization)$/i.test(parameter.name)) return [];
        const takesOnlyScalars = !['string', 'array', 'object'].some((kind) => takesKind(schema, kind));
        return [
          ...(parameter.required && parameter.in !== 'path' ? [['required', field, undefined]] : []),
          ...(takesOnlyScalars ? [['type', field, 'wrong']] : []),
          ...(included(schema).some((part) => part.enum) && !takesKind(schema, 'array')
            ? [['enum', field, 'no-such-value']]
            : []),
        ].map(([kind, , value]) => [kind, field, { ...valid, [field]: value }]);
      });
      const ofBody =
        valid.body === undefined ? [] : [...mutationsOf(body.schema, valid.body, 'body', /urlencoded/.test(body.type))];
      const all = [...ofParameters, ...ofBody.map(([kind, field, value]) => [kind, field, { ...valid, body: value }])];
      for (const [kind, field, values] of spread(all, most))
        judge(await send(values, 'request'), 'request', kind, field);
    }

    reply = undefined;
    const { response, told } = await send(valid, 'reply');
    if (!response || told.length) {
      result.skipped.push(`${name}, reply: ${told[0]}`);
      continue;
    }
    const { status } = response;
    const headers = [...response.headers].filter(([header]) => header !== 'content-length');
    if (Object.keys(responses).some((key) => /^2\d\d$/.test(key)) && !responses['2XX']) {
      reply = 299;
      judge(await send(valid, 'reply'), 'reply', 'status', 'status');
    }
    const [type, declared] = [
      response.headers.get('content-type'),
      responses[status] ?? responses['2XX'] ?? responses.default,
    ];
    const schema = /json$/.test(type) && (declared.schema ?? declared.content?.[type]?.schema);
    if (!schema || schema.format === 'binary') continue;
    for (const [kind, field, value] of spread([...mutationsOf(schema, await response.json(), 'body')], most)) {
      reply = { status, headers: Object.fromEntries(headers), body: JSON.stringify(value) };
      judge(await send(valid, 'reply'), 'reply', kind, field);
    }
  }
  return result;
}
