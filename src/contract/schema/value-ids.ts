/** Gives equal JSON values the same number. Each object is read once, so comparing many of them takes linear time. */
export class ValueIds {
  private readonly ofValue = new Map<unknown, number>();
  private readonly ofShape = new Map<string, number>();

  of(value: unknown): number {
    let id = this.ofValue.get(value);
    if (id !== undefined) return id;
    if (typeof value === 'object' && value !== null) {
      const shape = Array.isArray(value)
        ? `[${value.map((item) => this.of(item))}`
        : `{${Object.keys(value)
            .sort()
            .map((key) => `${this.of(key)}:${this.of(Reflect.get(value, key))}`)}`;
      id = this.ofShape.get(shape) ?? this.ofValue.size;
      this.ofShape.set(shape, id);
    } else id = this.ofValue.size;
    this.ofValue.set(value, id);
    return id;
  }

  /** The positions of the first two items that are equal. */
  firstRepeat(items: readonly unknown[]): [number, number] | undefined {
    const positions = new Map<number, number>();
    for (const [at, item] of items.entries()) {
      const id = this.of(item);
      if (positions.has(id)) return [positions.get(id) as number, at];
      positions.set(id, at);
    }
    return undefined;
  }
}
