type CharactersOf<Text> = Text extends `${infer First}${infer Rest}` ? First | CharactersOf<Rest> : never;
type Letter = CharactersOf<'abcdefghijklmnopqrstuvwxyz_'>;

/** The param name at the start of `Text`. It follows the same rule as `PARAM` in wildcard.ts. */
type NameAt<Text, Name extends string = ''> = Text extends `${infer First}${infer Rest}`
  ? Lowercase<First> extends Letter | (Name extends '' ? never : CharactersOf<'0123456789'>)
    ? NameAt<Rest, `${Name}${First}`>
    : Name
  : Name;

type NamesIn<Path> = Path extends `${string}/:${infer Rest}` ? Exclude<NameAt<Rest>, ''> | NamesIn<Rest> : never;

type CapturedBy<Url> = Url extends `${string}${'begin' | 'end' | 'include' | 'path' | 'glob'}:${string}`
  ? never
  : Url extends `${string}express:${infer Path}`
    ? { [Name in NamesIn<Path>]: Path extends `${string}:${Name}?${string}` ? never : Name }[NamesIn<Path>]
    : NamesIn<Url extends `${infer Path}?${string}` ? Path : Url>;

/** The `params` of a request that matched this URL. Other names stay allowed. */
export type ParamsOf<Url extends string> = Record<string, string> &
  (Url extends unknown ? { [Name in CapturedBy<Url>]: string } : never);
