import type { Naming, Siblings } from './naming.ts';

// Some well-known objects give an ordinary name to a secret, or a secret's name to ordinary data.

interface Shape {
  readonly member: RegExp;
  /** Whether the other members show that this is such an object. */
  fits(siblings: Siblings): boolean;
  readonly naming: Omit<Naming, 'name'>;
}

const SECRET = { secrecy: 'certain' } as const;
const IN_BASE64 = { ...SECRET, isBase64: true } as const;

const hasAny = (siblings: Siblings, ...names: string[]): boolean => names.some((name) => siblings.has(name));

/** The items of a list have no `kind`. */
const isKubernetesSecret = (siblings: Siblings): boolean =>
  siblings.get('kind') === 'Secret' ||
  (siblings.has('metadata') && /^(Opaque$|(bootstrap\.)?kubernetes\.io\/|helm\.sh\/)/.test(siblings.get('type') ?? ''));

const SHAPES: readonly Shape[] = [
  { member: /^data$/, fits: isKubernetesSecret, naming: { ...IN_BASE64, coversAll: true } },
  { member: /^stringData$/, fits: isKubernetesSecret, naming: { ...SECRET, coversAll: true } },
  // Vault.
  { member: /^data$/, fits: (siblings) => siblings.has('lease_duration'), naming: { secrecy: 'likely' } },
  // Google's Secret Manager.
  {
    member: /^payload$/,
    fits: (siblings) => /\/secrets\/.+\/versions\//.test(siblings.get('name') ?? ''),
    naming: IN_BASE64,
  },
  // Azure's Key Vault.
  {
    member: /^value$/,
    fits: (siblings) => /^https?:\/\/[^/]+\/(deleted)?secrets\//.test(siblings.get('id') ?? ''),
    naming: SECRET,
  },
  // The key management services of AWS and Google.
  {
    member: /^(PrivateKeyP|P|p)laintext$/,
    fits: (siblings) => hasAny(siblings, 'KeyId', 'plaintextCrc32c'),
    naming: IN_BASE64,
  },
  // The private members of a JSON Web Key (RFC 7518, 6).
  { member: /^([dpqk]|d[pq]|qi)$/, fits: (siblings) => siblings.has('kty'), naming: SECRET },
  // The name of an object in S3.
  {
    member: /^key$/i,
    fits: (siblings) => hasAny(siblings, 'ETag', 'eTag', 'Bucket'),
    naming: { secrecy: 'never' },
  },
];

export function namingByShape(name: string, siblings: Siblings): Naming | undefined {
  const shape = SHAPES.find(({ member, fits }) => member.test(name) && fits(siblings));
  return shape && { name, ...shape.naming };
}

const S3_DOCUMENT =
  /<(List(Bucket|Versions|Parts|MultipartUploads)Result|Delete(Result)?|\w+MultipartUploadResult)[\s>]/;

/** Whether `<Key>` in this XML is the name of an object in S3. */
export function isS3Document(text: string): boolean {
  return S3_DOCUMENT.test(text.slice(0, 200));
}
