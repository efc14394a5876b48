/** A value that Node keeps under a private symbol, and has no getter for. */
export function bySymbolName<Value>(object: object, name: string): Value | undefined {
  const key = Object.getOwnPropertySymbols(object).find(({ description }) => description === name);
  return key && Reflect.get(object, key);
}
