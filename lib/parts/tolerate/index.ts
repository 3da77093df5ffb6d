// Input that is not quite JSON. Each stage overwrites what it passes over, so offsets stay those of the input.

import type { Job } from '../../core/job.js';
import { Flag } from '../../core/kernel/layout.js';
import { checkChoice } from '../../core/options.js';
import type { Part } from '../../core/part.js';
import { noMatches } from '../../core/path/compiler.js';
import { Blanker } from './blanker.js';
import { Fence } from './fence.js';
import { Mender } from './mender.js';
import { Probe } from './probe.js';
import type { Tolerance } from './public-types.js';

declare module '../../core/options.js' {
  interface RunOptions {
    readonly tolerate?: readonly Tolerance[] | undefined;
  }
}

const TOLERANCES: readonly Tolerance[] = ['nan', 'comments', 'bytes', 'text', 'fence'];
const NONE: readonly Tolerance[] = [];

export const TOLERATE: Part = {
  options: {
    tolerate: {
      topic: 'source',
      resolve(given) {
        if (!Array.isArray(given)) throw new TypeError("tolerate must be an array, as in ['nan'].");
        for (const each of given) checkChoice('tolerate', each ?? null, TOLERANCES);
        return [...given];
      },
    },
  },
  choices: { input: ['jsonc'] },

  stages: {
    settings(job) {
      const tolerated = toleratedIn(job);
      // An event may be nothing but text.
      return { flags: job.input === 'sse' && tolerated.includes('text') ? Flag.Concatenated : 0, tolerated };
    },

    beforeRecords(next, { job, held, tolerated }) {
      const [comments, text, lines] = [
        tolerated.includes('comments'),
        tolerated.includes('text'),
        job.input === 'ndjson',
      ];
      const blanked =
        comments || text ? new Blanker(next, held, { comments, text, lines }, new Probe(noMatches(), lines)) : next;
      return tolerated.includes('fence') ? new Fence(blanked) : blanked;
    },

    beforeScan(next, { tolerated }) {
      const [numbers, bytes] = [tolerated.includes('nan'), tolerated.includes('bytes')];
      return numbers || bytes ? new Mender(next, numbers, bytes, new Probe(noMatches(), false)) : next;
    },
  },
};

function toleratedIn({ input, tolerate = NONE }: Job): readonly Tolerance[] {
  return input === 'jsonc' ? [...tolerate, 'comments'] : tolerate;
}
