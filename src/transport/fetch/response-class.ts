// The global Response may be Node's, of any version, or that of a DOM emulator or a polyfill. These functions let one
// subclass extend any of them.

type Method = (this: Response, ...args: unknown[]) => unknown;

/** False for the Request or Response of a polyfill such as whatwg-fetch or node-fetch, whose body is no web stream. */
export function takesStreams({ prototype }: { prototype: object }): boolean {
  return 'body' in prototype && !('buffer' in prototype);
}

/**
 * Some Response classes assign `url` and similar properties as own fields. That would throw on the getters of our
 * subclass, or hide them. So this constructs a plain instance, deletes those fields, and then changes its prototype to
 * the subclass.
 */
export function extendable(Base: typeof Response): typeof Response {
  if (['body', 'bodyUsed', 'url', 'redirected', 'type'].every((key) => key in Base.prototype)) return Base;
  function Extendable(...args: ConstructorParameters<typeof Response>): Response {
    const response = new Base(...args);
    for (const key of Object.getOwnPropertyNames(new.target.prototype)) Reflect.deleteProperty(response, key);
    return Object.setPrototypeOf(response, new.target.prototype);
  }
  Extendable.prototype = Base.prototype;
  return Extendable as unknown as typeof Response;
}

/** Overrides each public method that `subclass` inherits, whatever its name. */
export function overrideInherited(subclass: object, override: (name: string) => Method): void {
  for (let base = Object.getPrototypeOf(subclass); Object.getPrototypeOf(base); base = Object.getPrototypeOf(base)) {
    for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(base))) {
      if (typeof descriptor.value === 'function' && !name.startsWith('_') && !Object.hasOwn(subclass, name))
        Object.defineProperty(subclass, name, { ...descriptor, enumerable: false, value: override(name) });
    }
  }
}
