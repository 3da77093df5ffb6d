import { FULL } from '../../api/preset.js';
import { pathsJobFor } from '../../core/job.js';
import { decode, type Slab } from '../../core/support/bytes.js';
import { Census, stepTo, survey } from '../../parts/outline/outline.js';
import { childrenOf, type PathNode } from '../../parts/outline/tree.js';
import type { PathRow, Report } from '../messages.js';
import type { Reading } from './reading.js';

const MAX_PATHS = 5000;
const MAX_EXAMPLES = 3;
const EXAMPLE_BYTES = 60;
/** A path that has had only one or two different values among so many is not searched for more. */
const MAX_TRIES = 100;

/** Also keeps the first few different values at its path. */
class Sampler extends Census {
  readonly examples = new Set<string>();
  #tries = MAX_TRIES;

  read(text: Slab | undefined, from: number, to: number): void {
    if (this.#tries === 0 || !text) return;
    const start = decode(text.bytes, from, Math.min(to, from + EXAMPLE_BYTES));
    this.examples.add(to - from > EXAMPLE_BYTES ? `${start.replace(/\ufffd$/, '')}…` : start);
    this.#tries = this.examples.size < MAX_EXAMPLES ? this.#tries - 1 : 0;
  }
}

export async function outlineFile(reading: Reading): Promise<void> {
  const { run, root } = survey(pathsJobFor(FULL, [], { input: 'concat', ...reading.options }), Sampler);
  reading.news = () => pathsIn(root as PathNode<Sampler>);
  try {
    for await (const chunk of reading.chunks()) Array.from(run.write(chunk));
    Array.from(run.endInput());
  } finally {
    reading.report();
  }
}

function pathsIn(root: PathNode<Sampler>): Report {
  const paths: PathRow[] = [];
  const pending: [before: string, step: string, PathNode<Sampler>][] = [['', '$', root]];
  while (pending.length > 0 && paths.length < MAX_PATHS) {
    const [before, step, node] = pending.pop()!;
    const { count, types, examples } = node.summary;
    const [path, label] = [before + step, step.replace(/^\./, '')];
    if (count > 0)
      paths.push({ path, label, depth: node.depth, count, types: Object.keys(types), examples: [...examples] });
    for (const [name, child] of childrenOf(node).reverse()) pending.push([path, stepTo(name), child]);
  }
  return { paths, hasMore: pending.length > 0 };
}
