const KEY = Symbol.for('nearmiss.state.1');

type State = Record<string, unknown>;

/**
 * A value that all copies of the package in one realm share. There are several copies if the package is loaded as both
 * ESM and CommonJS, or again after resetModules.
 */
export class Shared<Value> {
  private readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  /** Reading does not add anything to the global object. */
  get(): Value | undefined {
    return (Reflect.get(globalThis, KEY) as State | undefined)?.[this.name] as Value | undefined;
  }

  /** When the last value is cleared, the state is removed from the global object. */
  set(value: Value | undefined): void {
    if (!Reflect.get(globalThis, KEY)) Object.defineProperty(globalThis, KEY, { value: {}, configurable: true });
    const state: State = Reflect.get(globalThis, KEY);
    // When a file ends, Jest 30 replaces each property with an accessor, whose setter calls itself without end.
    Object.defineProperty(state, this.name, { value, enumerable: true, configurable: true });
    if (!Object.values(state).some(Boolean)) Reflect.deleteProperty(globalThis, KEY);
  }

  getOrCreate(create: () => Value): Value {
    if (this.get() === undefined) this.set(create());
    return this.get() as Value;
  }
}
