/** A name and its steps: `meta[time]` and `meta.time` of a form are the field `time` too. */
export function stepsOf(name: string): string[] {
  return /[[.]/.test(name) ? [name, ...name.split(/[[\].]+/)] : [name];
}

/** Tests whether one of the options `ignore`, `mask` and `unmask` lists a name. */
export function listing(names: readonly string[]): (name: string) => boolean {
  const listed = new Set(names);
  return listed.size ? (name) => stepsOf(name).some((step) => listed.has(step)) : () => false;
}
