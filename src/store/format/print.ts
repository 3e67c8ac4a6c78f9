const isScalar = (value: unknown): boolean => typeof value !== 'object' || value === null;

/**
 * Indented JSON with one line for each header, chunk and message, so that a diff shows one line
 * for one change. Keys whose value is undefined are left out.
 */
export function printJson(value: unknown, indent = ''): string {
  if (isScalar(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  if (Array.isArray(value)) {
    if (value.every(isScalar)) return `[${value.map((item) => JSON.stringify(item)).join(', ')}]`;
    const items = value.map((item) => inner + printItem(item, inner));
    return `[\n${items.join(',\n')}\n${indent}]`;
  }
  const members = printMembers(value as object, inner);
  return members.length === 0 ? '{}' : `{\n${inner}${members.join(`,\n${inner}`)}\n${indent}}`;
}

function printItem(item: unknown, indent: string): string {
  if (isScalar(item) || Array.isArray(item) || !Object.values(item as object).every(isScalar))
    return printJson(item, indent);
  return `{ ${printMembers(item as object, indent).join(', ')} }`;
}

function printMembers(object: object, indent: string): string[] {
  const members: string[] = [];
  for (const key of Object.keys(object)) {
    const value = (object as Record<string, unknown>)[key];
    if (value === undefined) continue;
    const text =
      key === 'body'
        ? JSON.stringify(value, null, 2).replaceAll('\n', `\n${indent}`)
        : printJson(value, indent);
    members.push(`${JSON.stringify(key)}: ${text}`);
  }
  return members;
}
