import { format } from '@cfworker/json-schema';

const OF_TEXT = [
  'date',
  'time',
  'date-time',
  'duration',
  'uri',
  'uri-reference',
  'email',
  'hostname',
  'ipv4',
  'ipv6',
  'uuid',
];

type Test = (value: unknown) => boolean;

function fitsBits(bits: number): Test {
  return (value) =>
    (typeof value !== 'number' && typeof value !== 'bigint') ||
    (value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1));
}

/** The formats that are checked. Each passes a value of a type that it is not about. */
export const FORMATS: ReadonlyMap<string, Test> = new Map([
  ...OF_TEXT.map((name): [string, Test] => [
    name,
    (value) => typeof value !== 'string' || format[name]?.(value) === true,
  ]),
  ['int32', fitsBits(32)],
  ['int64', fitsBits(64)],
]);

/** What `new URL()` takes, and RFC 3986 does not. */
const NOT_IN_URI = /[^!-~]|["<>[\\\]^`{|}]/gu;

/** Says what a text lacks, where that is hard to see. */
export function formatHint(name: string, value: unknown): string | undefined {
  const passes = FORMATS.get(name);
  if (typeof value !== 'string' || !passes) return undefined;
  if (name.startsWith('uri') && passes(value.replace(NOT_IN_URI, '%20')))
    return `${JSON.stringify(value.match(NOT_IN_URI)?.[0])} must be percent-encoded.`;
  if (!name.endsWith('time')) return undefined;
  if (passes(`${value}Z`)) return 'The time zone offset is missing. Add "Z", or an offset such as "+01:00".';
  return passes(value.replace(/([+-]\d\d)(\d\d)?$/, '$1:00'))
    ? 'The time zone offset must have the form "+01:00".'
    : undefined;
}
