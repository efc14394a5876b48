import { quote } from '../../base/text.ts';
import { isRecord } from '../../base/validation.ts';
import { DocumentError, orDocumentError } from '../document/document-error.ts';
import { type DocumentNode, perNode } from '../document/document-node.ts';
import { misspelling } from '../document/misspellings.ts';
import { anchorsOf, follow, resolve } from '../document/references.ts';
import { ASSERTIONS, type Assertion, malformed, numberAt } from './assertions.ts';
import { regExpOf } from './patterns.ts';

export interface Requirement {
  readonly name: string;
  readonly rule: DocumentNode;
  /** Set if the field is required only when this other field is present. */
  readonly beside?: string;
}

type Applicator =
  | 'items'
  | 'additionalProperties'
  | 'not'
  | 'if'
  | 'then'
  | 'else'
  | 'contains'
  | 'propertyNames'
  | 'unevaluatedProperties'
  | 'unevaluatedItems';

/** The keywords of one schema object, in the same terms for every dialect. The schemas within it are still unread. */
export interface Rules extends Partial<Record<Applicator, DocumentNode>> {
  readonly node: DocumentNode;
  /** One for each keyword that cannot be enforced. */
  readonly documentErrors: DocumentError[];
  readonly isNullable: boolean;
  /** The target of `$ref` and the members of `allOf`. */
  readonly includes: DocumentNode[];
  /** The nodes `oneOf` and `anyOf`. */
  readonly unions: DocumentNode[];
  readonly assertions: Assertion[];
  readonly required: Requirement[];
  types?: string[];
  properties?: Map<string, DocumentNode>;
  patternProperties?: [RegExp, DocumentNode][];
  dependentSchemas?: DocumentNode[];
  prefixItems?: DocumentNode[];
  minContains?: number;
  maxContains?: number;
}

type Reader = (rules: Rules, rule: DocumentNode) => unknown;

const TYPES = /^(string|number|integer|boolean|object|array|null)$/;

function listAt(rule: DocumentNode): DocumentNode[] {
  if (!Array.isArray(rule.value)) throw malformed(rule, 'a list');
  return rule.members();
}

function mapAt(rule: DocumentNode): DocumentNode[] {
  // PHP writes an empty map as an empty list.
  if (!isRecord(rule.value) && !(Array.isArray(rule.value) && !rule.value.length)) throw malformed(rule, 'an object');
  return follow(rule).members();
}

const readDependencies: Reader = (rules, rule) => {
  for (const node of mapAt(rule)) {
    if (isRecord(node.value) || typeof node.value === 'boolean')
      rules.dependentSchemas = [...(rules.dependentSchemas ?? []), node];
    else
      for (const name of [node.value].flat()) rules.required.push({ name: String(name), rule: node, beside: node.key });
  }
};

const readApplicator: Reader = (rules, rule) => {
  rules[rule.key as Applicator] = rule;
};

const readCount: Reader = (rules, rule) => {
  rules[rule.key as 'minContains' | 'maxContains'] = numberAt(rule);
};

const readUnion: Reader = (rules, rule) => {
  if (!listAt(rule).length) throw new DocumentError(rule, 'it must list at least one schema');
  rules.unions.push(rule);
};

const refuse: Reader = (_, rule) => {
  throw new DocumentError(rule, `the keyword ${quote(rule.key)} is not supported`);
};

const READERS = new Map(
  Object.entries<Reader>({
    $ref(rules, rule) {
      if (typeof rule.value !== 'string') throw malformed(rule, 'a string');
      rules.includes.unshift(resolve(rules.node, rule.value));
    },
    $dynamicRef(rules, rule) {
      const reference = String(rule.value);
      if (anchorsOf(rule, reference.replace(/.*#/, '')).length > 1)
        throw new DocumentError(rule, 'a $dynamicRef is supported only if exactly one schema has its anchor');
      rules.includes.unshift(resolve(rules.node, reference));
    },
    allOf: (rules, rule) => rules.includes.push(...listAt(rule)),
    oneOf: readUnion,
    anyOf: readUnion,
    type(rules, rule) {
      const types = [rule.value].flat().map(String);
      const unknown = types.find((type) => !TYPES.test(type) && type !== 'file');
      if (unknown !== undefined) throw new DocumentError(rule, `${quote(unknown)} is not a JSON Schema type`);
      if (types.length && !types.includes('file')) rules.types = types;
    },
    required(rules, rule) {
      // As a flag it belongs to a parameter, or is read with the `properties` that it stands in.
      if (typeof rule.value === 'boolean' || /^(true|false|yes|no)$/i.test(rules.node.text('required') ?? '')) return;
      for (const { value } of listAt(rule)) rules.required.push({ name: String(value), rule });
    },
    properties(rules, rule) {
      rules.properties = new Map(mapAt(rule).map((node) => [node.key, node]));
      // JSON Schema draft 3 wrote `required: true` on the property.
      for (const [name, node] of rules.properties)
        if (node.flag('required')) rules.required.push({ name, rule: node.at('required') });
    },
    patternProperties(rules, rule) {
      rules.patternProperties = mapAt(rule).map((node) => [regExpOf(node.key, node), node]);
    },
    items(rules, rule) {
      if (!Array.isArray(rule.value)) return readApplicator(rules, rule);
      // Before JSON Schema 2020-12, a list as `items` described a tuple.
      rules.prefixItems = rule.members();
      if (rules.node.has('additionalItems')) rules.items = rules.node.at('additionalItems');
    },
    prefixItems(rules, rule) {
      rules.prefixItems = listAt(rule);
    },
    discriminator(_, rule) {
      if (typeof rule.value !== 'string' && !rule.text('propertyName'))
        throw new DocumentError(rule, 'it has no "propertyName"');
    },
    dependencies: readDependencies,
    dependentRequired: readDependencies,
    dependentSchemas: readDependencies,
    minContains: readCount,
    maxContains: readCount,
    additionalProperties: readApplicator,
    unevaluatedProperties: readApplicator,
    unevaluatedItems: readApplicator,
    propertyNames: readApplicator,
    contains: readApplicator,
    not: readApplicator,
    if: readApplicator,
    // biome-ignore lint/suspicious/noThenProperty: it is a keyword of JSON Schema, and this is never awaited
    then: readApplicator,
    else: readApplicator,
    $recursiveRef: refuse,
    divisibleBy: refuse,
    disallow: refuse,
    extends: refuse,
  }),
);
for (const [keyword, read] of ASSERTIONS)
  READERS.set(keyword, (rules, rule) => {
    const assertion = read(rule, rules.node);
    if (assertion) rules.assertions.push(assertion);
  });

/** These are read where they apply. */
for (const keyword of ['readOnly', 'writeOnly', 'nullable', 'additionalItems']) READERS.set(keyword, () => {});

/** Spares the search for a misspelling. The last ones belong to a parameter of Swagger, which is its own schema. */
const COMMON_ANNOTATIONS = /^(x-|(description|title|examples?|default|deprecated|\$defs|\$id|name|in|content)$)/;

const refuseMisspelling: Reader = ({ node }, rule) => {
  const documentError = misspelling(node, rule.key, READERS.keys(), 'a JSON Schema keyword');
  if (documentError) throw documentError;
};

/** Keys that are no rules, and may yet hold what looks like a schema. */
const HOLDS_ANYTHING = /^(x-|\$|(examples?|default|definitions|contentSchema)$)/;

/** A field that was written among the keywords, as in `{ id: { type: 'integer' } }`, where it would check nothing. */
function strayField(node: DocumentNode): DocumentError | undefined {
  const isField = (key: string): boolean =>
    isRecord(node.get(key)) &&
    !READERS.has(key) &&
    !HOLDS_ANYTHING.test(key) &&
    TYPES.test(node.at(key).text('type') ?? '');
  const key = Object.keys(node.value as object).find(isField);
  if (key === undefined) return undefined;
  return new DocumentError(
    node.at(key),
    `${quote(key)} is not a JSON Schema keyword. If it is a field, move it under "properties"`,
  );
}

/** Of zod, Joi, Yup, Valibot and ArkType. Their objects have none of the keywords, and so would take any value. */
const LIBRARY_METHODS = ['parse', 'validate', '~run', 'assert'];

/** OpenAPI 3.0 has no type for null, so zod-to-openapi adds `{ nullable: true }` to the list. It never means any value. */
function standsForNull(node: DocumentNode): boolean {
  return node.flag('nullable') && Object.keys(node.value as object).length === 1;
}

export function emptyRules(node: DocumentNode, isNullable = false): Rules {
  return { node, documentErrors: [], isNullable, includes: [], unions: [], assertions: [], required: [] };
}

export const rulesOf: (node: DocumentNode) => Rules = perNode((node) => {
  const addsNull = node.has('allOf') && node.at('allOf').members().some(standsForNull);
  const rules = emptyRules(node, addsNull || node.flag('nullable') || node.flag('x-nullable'));
  if (standsForNull(node) && Array.isArray(node.parent?.value) && /^(one|any)Of$/.test(node.parent.key))
    rules.types = ['null'];
  if (!isRecord(node.value)) {
    const isEmptyList = Array.isArray(node.value) && !node.value.length;
    if (node.exists && typeof node.value !== 'boolean' && !isEmptyList)
      rules.documentErrors.push(malformed(node, 'a schema'));
    return rules;
  }
  if (LIBRARY_METHODS.some((name) => typeof Reflect.get(node.value as object, name) === 'function')) {
    rules.documentErrors.push(
      new DocumentError(node, 'it is a schema object from a validation library such as zod. Convert it to JSON Schema'),
    );
    return rules;
  }
  // Before OpenAPI 3.1, what stands beside a `$ref` does not count (OpenAPI 3.0.4, Reference Object).
  const isReferenceOnly = node.has('$ref') && !/^3\.[12]/.test(String(node.root.get('openapi')));
  for (const key of isReferenceOnly ? ['$ref'] : Object.keys(node.value)) {
    const isGiven = node.has(key) || (key === 'const' && node.get(key) === null);
    if (!isGiven || COMMON_ANNOTATIONS.test(key)) continue;
    const outcome = orDocumentError(() => (READERS.get(key) ?? refuseMisspelling)(rules, node.at(key)));
    if (outcome instanceof DocumentError) rules.documentErrors.push(outcome);
  }
  const stray = isReferenceOnly || rules.properties || rules.documentErrors.length ? undefined : strayField(node);
  if (stray) rules.documentErrors.push(stray);
  return rules;
});

/** The schemas that one schema object has for a field or an item, apart from `unevaluated…`. */
export function ownMembers(rules: Rules, key: string | number): DocumentNode[] {
  if (typeof key === 'number') {
    const item = rules.prefixItems?.[key] ?? rules.items;
    return item ? [item] : [];
  }
  const named = rules.properties?.get(key);
  const found = named ? [named] : [];
  if (rules.patternProperties)
    for (const [pattern, node] of rules.patternProperties) if (pattern.test(key)) found.push(node);
  return found.length || !rules.additionalProperties ? found : [rules.additionalProperties];
}

/** What some parts give to one keyword, such as each `minimum`. */
export function argumentsOf<Argument>(parts: readonly Rules[], keyword: string): Argument[] {
  return parts
    .flatMap(({ assertions }) => assertions)
    .filter((assertion) => assertion.keyword === keyword)
    .map(({ argument }) => argument as Argument);
}
