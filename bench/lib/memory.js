// node memory.js CONTENDER FILE: prints how far reading the file raises the peak of resident memory, in MB.

import { createReadStream } from 'node:fs';
import { MB } from './corpus.js';
import { feed, peakMemory } from './measure.js';
import { GROUPS } from './workloads.js';

const [name, file] = process.argv.slice(2);
const before = process.memoryUsage.rss();
await feed(createReadStream(file), GROUPS.Selecting['one field'].contenders[name]);
console.log((peakMemory() - before) / MB);
