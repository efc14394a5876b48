import { headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import { FORM_TYPE } from '../../request/text.ts';
import type { Match } from '../document/api.ts';
import { essenceOf } from '../document/content.ts';
import type { Operation } from '../document/operation.ts';
import type { Problem } from '../finding.ts';
import { checkBody, wrongType } from './body.ts';
import { checkCredentials } from './credentials.ts';
import { guarded, type MessageValidator } from './message-validator.ts';
import { ParameterCheck } from './parameters.ts';

const FORM_TYPES = ['application/x-www-form-urlencoded', 'multipart/form-data'];

/** In Swagger the fields of a form are parameters, which leaves only the type to check. */
function checkFormType(operation: Operation, { wire }: Reading): Problem[] {
  const consumes = operation.inherited('consumes');
  const listed = [consumes.value ?? []].flat().map((type) => essenceOf(String(type)));
  // A document that lists only JSON for all its operations does not mean that for its forms.
  const types = listed.some((type) => FORM_TYPE.test(type)) ? listed : [...listed, ...FORM_TYPES];
  const type = headerValue(wire.headers, 'content-type');
  return !wire.body?.length || types.includes(essenceOf(type ?? '')) ? [] : [wrongType(types, type, consumes)];
}

/** `seesCookies` is false in a page, whose cookies the browser adds where they cannot be seen. */
export function checkRequest(
  validator: MessageValidator,
  match: Match,
  reading: Reading,
  seesCookies: boolean,
): Problem[] {
  const { operation } = match;
  const { node, documentError } = operation;
  if (documentError) return [documentError];
  const hasForm = operation.parameters.some((parameter) => parameter.in === 'formData');
  return [
    ...new ParameterCheck(validator, match, reading, seesCookies).run(),
    ...guarded(node, () => checkCredentials(operation, reading, validator.options.allow, seesCookies)),
    ...guarded(node, () =>
      hasForm ? checkFormType(operation, reading) : checkBody(validator, operation.body, reading.content),
    ),
  ];
}
