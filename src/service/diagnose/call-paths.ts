import type { HeapProfiler } from 'node:inspector';

export interface CallPath {
  /** V8's estimate, from its samples. */
  readonly bytes: number;
  /** The function that allocated, then its callers. */
  readonly frames: readonly string[];
}

function describe({ callFrame }: HeapProfiler.SamplingHeapProfileNode): string {
  const { functionName, url, lineNumber } = callFrame;
  const name = functionName || '(anonymous)';
  return url ? `${name} ${url.replace(/^file:\/\//, '')}:${lineNumber + 1}` : name;
}

/** The paths that allocated most. Those that agree in their innermost `depth` frames are one. */
export function topCallPaths(
  { head }: HeapProfiler.SamplingHeapProfile,
  { count = 10, depth = 6 } = {},
): CallPath[] {
  const paths = new Map<string, CallPath>();
  const pending = head.children.map((node) => ({ node, callers: [] as string[] }));
  for (const { node, callers } of pending) {
    const frames = [describe(node), ...callers].slice(0, depth);
    const key = frames.join('\n');
    if (node.selfSize > 0)
      paths.set(key, { bytes: node.selfSize + (paths.get(key)?.bytes ?? 0), frames });
    for (const child of node.children) pending.push({ node: child, callers: frames });
  }
  return [...paths.values()].sort((a, b) => b.bytes - a.bytes).slice(0, count);
}
