import { FULL } from '../../lib/api/preset.js';
import { jobFor } from '../../lib/core/job.js';
import { compileMask, maskRun } from '../../lib/parts/mask/index.js';
import { cut, drive } from './runs.js';

export function afterMask(input, mask, sizes) {
  const job = jobFor(FULL, '$', {});
  const { items, error } = drive(maskRun(job, compileMask(mask, job.query.limits)), cut(input, sizes));
  if (error) throw error;
  return Buffer.concat(items).toString();
}
