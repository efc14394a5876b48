/** What a feature keeps for one scope. The scope calls these methods, where the state has them. */
export interface ScopeFeature {
  onResetMocks?(): void;
  beforeResetCalls?(): void;
}

export interface HasFeatures {
  features: Map<symbol, ScopeFeature> | undefined;
}

/** The per-scope state of one feature. It is created on first use, so a scope that never uses the feature pays nothing. */
export class FeatureState<State extends object, Owner extends HasFeatures = HasFeatures> {
  /** A registered symbol, because the package may be loaded twice and both copies share the scope. */
  private readonly key: symbol;
  private readonly create: (scope: Owner) => State;

  constructor(name: string, create: (scope: Owner) => State) {
    this.key = Symbol.for(`nearmiss.${name}`);
    this.create = create;
  }

  /** Undefined if the scope has not used the feature. */
  find(scope: HasFeatures | undefined): State | undefined {
    return scope?.features?.get(this.key) as State | undefined;
  }

  of(scope: Owner): State {
    scope.features ??= new Map();
    if (!scope.features.has(this.key)) scope.features.set(this.key, this.create(scope));
    return scope.features.get(this.key) as State;
  }
}
