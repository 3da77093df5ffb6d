import type { Report, Task } from '../messages.js';
import { outlineFile } from './outline.js';
import { failureOf, questionOf } from './question.js';
import { Reading } from './reading.js';
import { findRows } from './rows.js';
import { save } from './save.js';
import { translate } from './translation.js';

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
  const reading = new Reading(task.source, send);
  if (task.kind === 'outline') return outlineFile(reading);
  const question = questionOf(task.form);
  if (task.kind === 'save')
    return send({ saved: await save(() => new Reading(task.source, send), question, task.format) });
  send({ translation: translate(question, task.source.file.name, reading.options) });
  return findRows(reading, question);
}
