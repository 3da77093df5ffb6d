// node job.js JOB FILE: prints the time and the peak memory of a scan, of building the index, or of a look-up.

import { files } from 'json-sluice/files';
import { bestTimes, peakMemory } from '../lib/measure.js';
import { whereOf } from './contenders.js';
import { QUESTIONS } from './questions.js';

const [job, file] = process.argv.slice(2);
const count = (name, index) => files(file).count('$', { input: 'ndjson', where: whereOf(QUESTIONS[name]), index });
const grouped = (name) => [name, () => files(file).count('$', { input: 'ndjson', ...QUESTIONS[name].options })];
const ONCE = {
  scan: () => count('failed requests', false),
  ...Object.fromEntries(['by service', 'top ten users'].map(grouped)),
  index: () => files(file).index(),
};

const [time] = await (job in ONCE ? bestTimes([ONCE[job]], 1) : bestTimes([() => count(job, true)], 20));
console.log(JSON.stringify({ time, peak: peakMemory() }));
