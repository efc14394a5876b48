import { quote } from '../../base/text.ts';
import { headerValue } from '../../request/headers.ts';
import type { Reading } from '../../request/reading.ts';
import type { AllowList } from '../allow.ts';
import { DocumentError } from '../document/document-error.ts';
import type { DocumentNode } from '../document/document-node.ts';
import type { Operation } from '../document/operation.ts';
import { section } from '../document/references.ts';
import { schemesOf } from '../document/security.ts';
import type { Problem } from '../finding.ts';
import { guarded } from './message-validator.ts';
import { FIELD_OF } from './parameters.ts';

/** What a template string such as `Bearer ${token}` contains when its variable is not set. */
const NO_VALUE = /^(undefined|null|)$/;

function checkApiKey(name: string, rule: DocumentNode, reading: Reading, seesCookies: boolean): Problem[] {
  const [location = '', key] = [rule.text('in'), rule.text('name')];
  if (!key || !/^(header|query|cookie)$/.test(location))
    throw new DocumentError(rule, 'an API key needs a "name", and "in" must be header, query or cookie');
  const received =
    location === 'header'
      ? headerValue(reading.wire.headers, key.toLowerCase())
      : (location === 'query' ? reading.query : reading.cookies)[key];
  if (location === 'cookie' && received === undefined && !seesCookies) return [];
  if (!NO_VALUE.test(String(received))) return [];
  return [
    {
      path: [FIELD_OF[location] as string, key],
      expected: `an API key for the security scheme "${name}"`,
      received: undefined,
      rule,
    },
  ];
}

function checkAuthorization(name: string, scheme: string, rule: DocumentNode, reading: Reading): Problem[] {
  const received = headerValue(reading.wire.headers, 'authorization');
  const [given = '', value = ''] = received?.split(/ +/) ?? [];
  const hasScheme = given.toLowerCase() === scheme.toLowerCase();
  if (hasScheme && !NO_VALUE.test(value)) return [];
  const note =
    received &&
    (hasScheme
      ? `The value after "${given}" is ${value ? quote(value) : 'empty'}.`
      : `The header does not start with "${scheme}".`);
  return [
    {
      path: ['headers', 'authorization'],
      expected: `${scheme} credentials for the security scheme "${name}"`,
      received,
      rule,
      note,
    },
  ];
}

/** `use` is the place where a requirement names the scheme. */
function checkScheme(use: DocumentNode, reading: Reading, seesCookies: boolean): Problem[] {
  const { key: name } = use;
  const rule = section(schemesOf(use.root), name);
  if (!rule.isObject)
    throw new DocumentError(
      use.parent ?? use,
      `it names the security scheme ${quote(name)}, which the document does not define`,
    );
  const type = String(rule.get('type'));
  // No TLS handshake takes place, so there is no certificate to look at.
  if (type === 'mutualTLS' || (type === 'oauth2' && reading.query.access_token)) return [];
  if (type === 'apiKey') return checkApiKey(name, rule, reading, seesCookies);
  const scheme = { http: rule.text('scheme'), basic: 'basic', oauth2: 'bearer', openIdConnect: 'bearer' }[type];
  if (scheme) return checkAuthorization(name, scheme, rule, reading);
  throw new DocumentError(
    rule,
    type === 'http' ? 'it has no "scheme"' : `${quote(type)} is not a security scheme type`,
  );
}

/** The missing credentials of the security requirement that the request comes closest to. */
export function checkCredentials(
  operation: Operation,
  reading: Reading,
  allow: AllowList,
  seesCookies: boolean,
): Problem[] {
  const security = operation.inherited('security');
  if (!security.exists || allow.hasRule(security)) return [];
  const choices = security.members();
  if (!Array.isArray(security.value) || !choices.every(({ isObject }) => isObject))
    throw new DocumentError(security, 'it must be a list of objects, such as [{ bearer: [] }]');
  const lacking = choices.map((choice) =>
    choice
      .members()
      .flatMap((use) => (allow.hasRule(use) ? [] : guarded(use, () => checkScheme(use, reading, seesCookies))))
      .filter(({ rule }) => !allow.hasRule(rule)),
  );
  const [least = []] = lacking.sort((a, b) => a.length - b.length);
  if (choices.length < 2 || !least.length) return least;
  const note = `The operation accepts any of these security schemes: ${choices.map(({ value }) => Object.keys(Object(value)).join(' with ')).join(', ')}.`;
  return least.map((problem) =>
    problem instanceof DocumentError ? problem : { ...problem, note: problem.note ?? note },
  );
}
