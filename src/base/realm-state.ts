const KEY = Symbol.for('nearmiss.state.1');

type State = Record<string, unknown>;

/** A value that every copy of the package in one realm must agree on: ESM beside CommonJS, or after resetModules. */
export class Shared<Value> {
  private readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  /** Leaves no trace on the global object. */
  get(): Value | undefined {
    return (Reflect.get(globalThis, KEY) as State | undefined)?.[this.name] as Value | undefined;
  }

  /** The state leaves the global object again once nothing is left in it. */
  set(value: Value | undefined): void {
    if (!Reflect.get(globalThis, KEY)) Object.defineProperty(globalThis, KEY, { value: {}, configurable: true });
    const state: State = Reflect.get(globalThis, KEY);
    state[this.name] = value;
    if (!Object.values(state).some(Boolean)) Reflect.deleteProperty(globalThis, KEY);
  }

  getOrCreate(create: () => Value): Value {
    if (this.get() === undefined) this.set(create());
    return this.get() as Value;
  }
}
