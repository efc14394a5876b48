/** One property that was replaced, and can be put back. */
export class Patch<Value = unknown> {
  readonly original: Value;
  private readonly replacement: Value;
  private readonly target: object;
  private readonly key: PropertyKey;
  private readonly descriptor: PropertyDescriptor | undefined;

  constructor(target: object, key: PropertyKey, replace: (original: Value) => Value) {
    this.target = target;
    this.key = key;
    this.original = Reflect.get(target, key);
    this.descriptor = Object.getOwnPropertyDescriptor(target, key);
    this.replacement = replace(this.original);
    const { enumerable = false, configurable = true } = this.descriptor ?? {};
    Object.defineProperty(target, key, { value: this.replacement, writable: true, enumerable, configurable });
  }

  get isInPlace(): boolean {
    return Reflect.get(this.target, this.key) === this.replacement;
  }

  /**
   * Does nothing if other code has replaced the property since, because restoring it would remove their patch too. Our
   * replacement then stays in place, and must pass calls on to the original.
   */
  restore(): void {
    if (!this.isInPlace) return;
    if (this.descriptor) Object.defineProperty(this.target, this.key, this.descriptor);
    else Reflect.deleteProperty(this.target, this.key);
  }
}
