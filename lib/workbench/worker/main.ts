import { extract } from '../../web.js';
import type { Report, Task } from '../messages.js';
import { outlineFile } from './outline.js';
import { failureOf, questionOf } from './question.js';
import { Reading } from './reading.js';
import { findRows } from './rows.js';
import { translate } from './translation.js';

/** The browser may keep a Blob on disk, so the output becomes part of one whenever there is this much. */
const BLOB_BYTES = 2 ** 23;

const send = (report: Report) => postMessage(report);

addEventListener('message', async ({ data: task }: MessageEvent<Task>) => {
  try {
    await perform(task);
    send({ isDone: true });
  } catch (error) {
    send({ isDone: true, failure: failureOf(error) });
  }
});

async function perform(task: Task): Promise<void> {
  const reading = new Reading(task.file, send);
  if (task.kind === 'outline') return outlineFile(reading);
  const question = questionOf(task.form);
  if (task.kind === 'ask') {
    send({ translation: translate(question, task.file.name) });
    return findRows(reading, question);
  }
  const output = extract(question.query, { ...question.options, input: 'concat', output: task.format });
  let [saved, pieces, bytes]: [Blob, BlobPart[], number] = [new Blob(), [], 0];
  const reader = reading.stream().pipeThrough(output).getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    pieces.push(next.value as BlobPart);
    bytes += next.value.length;
    if (bytes >= BLOB_BYTES) [saved, pieces, bytes] = [new Blob([saved, ...pieces]), [], 0];
  }
  send({ saved: new Blob([saved, ...pieces]) });
}
