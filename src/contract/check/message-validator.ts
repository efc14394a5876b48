import { parseJson } from '../../request/json.ts';
import type { AllowList } from '../allow.ts';
import { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import type { Parameter } from '../document/parameter.ts';
import type { Path, Problem } from '../finding.ts';
import { explain } from '../schema/explain.ts';
import { type Schema, schemaOf } from '../schema/schema.ts';
import { unnamedFields } from '../schema/strict.ts';
import { Validator, type ValidatorOptions } from '../schema/validator.ts';
import { TextReader } from './from-text.ts';

export interface MessageOptions extends ValidatorOptions {
  readonly allow: AllowList;
  readonly isStrict: boolean;
}

/** Turns a stack overflow while reading `node` into a `DocumentError`. Unrelated errors are thrown again. */
export function asDocumentError(error: unknown, node: DocumentNode): DocumentError {
  if (error instanceof DocumentError) return error;
  // Firefox reports a stack overflow as an InternalError.
  if (!/^(Range|Internal)Error$/.test((error as Error).name)) throw error;
  return new DocumentError(
    node,
    'its schemas include each other in an endless loop, or the value is nested too deeply',
  );
}

/** Runs one check of many, so that a document error in it does not stop the others. */
export function guarded(node: DocumentNode, check: () => Problem[]): Problem[] {
  try {
    return check();
  } catch (error) {
    return [asDocumentError(error, node)];
  }
}

/** Checks the values in requests, or those in replies. */
export class MessageValidator {
  readonly options: MessageOptions;

  constructor(options: MessageOptions) {
    this.options = options;
  }

  private validate(node: DocumentNode, path: Path, read: (schema: Schema, validator: Validator) => unknown): Problem[] {
    return guarded(node, () => {
      const [schema, validator] = [schemaOf(node), new Validator(this.options)];
      const value = read(schema, validator);
      const { violations } = validator.check(schema, value);
      const { isStrict, allow } = this.options;
      const all = isStrict ? [...violations, ...unnamedFields(validator, allow, schema, value)] : violations;
      return all.length ? explain(all, path) : [];
    });
  }

  data(schema: DocumentNode, value: unknown, path: Path): Problem[] {
    return this.validate(schema, path, () => value);
  }

  /** For a value in which each number, boolean or null is written as text. */
  text(schema: DocumentNode, value: unknown, path: Path, nullTexts = ['', 'null']): Problem[] {
    return this.validate(schema, path, (own, validator) => new TextReader(validator, nullTexts).read([own], value));
  }

  /** `rule` is what asks for JSON. */
  json(schema: DocumentNode, text: string, path: Path, rule = schema): Problem[] {
    let value: unknown;
    try {
      value = parseJson(text);
    } catch {
      return [{ path, expected: 'JSON', received: text, rule }];
    }
    return this.data(schema, value, path);
  }

  parameter({ isRequired, isJson, schema, node }: Parameter, value: unknown, path: Path, note?: string): Problem[] {
    if (value === undefined)
      return isRequired && !this.options.isPartial
        ? [{ path, expected: 'a value', received: value, rule: node.at('required'), note }]
        : [];
    if (value === '' && node.flag('allowEmptyValue')) return [];
    // In a parameter, "null" is what a template string makes of a missing value, and servers refuse it.
    return isJson ? this.json(schema, String(value), path) : this.text(schema, value, path, ['']);
  }
}
