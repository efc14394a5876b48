const names = {
  6: 'undici-6',
  7: 'undici',
  ...(Number.parseInt(process.versions.node, 10) >= 22 && { 8: 'undici-8' }),
};

/** Each version that runs on this Node, as [major, module]. */
export const undiciVersions = await Promise.all(
  Object.entries(names).map(async ([major, name]) => [major, await import(name)]),
);
