import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Form, Format, Source, Task } from '../messages.js';
import { Chart } from './chart.js';
import { Code } from './code.js';
import { EMPTY_FORM, guessRecords } from './form.js';
import { QuestionForm } from './question.js';
import { Remedies } from './remedies.js';
import { countOf, Status } from './status.js';
import { Table } from './table.js';
import { type Outcome, useTask } from './task.js';
import { Tree } from './tree.js';

/** A pause in typing that is this long starts the question. */
const TYPING_MS = 250;
const BLOB_LIFETIME_MS = 60_000;

/** Everything about one file. */
export function Bench({ file }: { file: File }) {
  const [source, setSource] = useState<Source>({ file, remedies: [] });
  const [outline, cancelOutline] = useTask(useMemo<Task>(() => ({ kind: 'outline', source }), [source]));
  const { paths } = outline;
  const guess = useMemo(() => paths && guessRecords(paths), [paths]);
  /** The guess stands until the question is changed. */
  const [edited, setForm] = useState<Form>();
  const form = useMemo(() => edited ?? { ...EMPTY_FORM, query: guess ?? '$' }, [edited, edited ? undefined : guess]);
  const isReady = (edited ?? guess) !== undefined;
  const asking = useMemo<Task | undefined>(
    () => (isReady ? { kind: 'ask', source, form } : undefined),
    [source, form, isReady],
  );
  const [answer, cancelAnswer] = useTask(asking, edited ? TYPING_MS : 0);

  const [saving, setSaving] = useState<Task & { format: Format }>();
  const [saved, cancelSaving] = useTask(saving);
  useEffect(() => {
    if (saved.saved) download(saved.saved, `${file.name.replace(/\..*/, '')}-result.${saving!.format}`);
  }, [saved.saved]);

  const { columns = [], rows = [], translation, failure } = answer;
  const saveButton = (format: Format) => (
    <button type="button" disabled={!translation} onClick={() => setSaving({ kind: 'save', source, form, format })}>
      Save {format.toUpperCase()}
    </button>
  );
  return (
    <main class="bench">
      <section class="outline" aria-labelledby="outline">
        <div class="heading">
          <h2 id="outline">Outline</h2>
          <Status outcome={outline} summary={summaryOf(outline, paths?.length, 'path')} onCancel={cancelOutline} />
        </div>
        {outline.failure && <p role="alert">{outline.failure.message}</p>}
        <Remedies source={source} outcomes={[outline, answer, saved]} onChange={setSource} />
        <Tree paths={paths ?? []} form={form} onChange={setForm} />
      </section>
      <div class="work">
        <QuestionForm form={form} failure={failure} onChange={setForm} />
        <section class="results" aria-labelledby="results">
          <div class="heading">
            <h2 id="results">Results</h2>
            <Status
              outcome={answer}
              summary={failure?.part ? '' : summaryOf(answer, rows.length, 'row')}
              onCancel={cancelAnswer}
            />
            {saved.isRunning ? (
              <Status outcome={saved} summary="Saving" onCancel={cancelSaving} />
            ) : (
              <div class="buttons">
                {saveButton('csv')}
                {saveButton('ndjson')}
              </div>
            )}
          </div>
          {failure && !failure.part && <p role="alert">{failure.message}</p>}
          {saved.failure && <p role="alert">Nothing has been saved. {saved.failure.message}</p>}
          {answer.isDone && !failure && rows.length === 0 && (
            <p class="hint">
              Nothing matches. Compare the paths and the types in the question with those in the outline.
            </p>
          )}
          <div class="views">
            {rows.length > 0 && <Table columns={columns} rows={rows} />}
            {translation && <Chart columns={columns} rows={rows} keyCount={translation.keyCount} />}
          </div>
        </section>
        {translation && <Code translation={translation} />}
      </div>
    </main>
  );
}

function summaryOf({ hasMore, failure, isCancelled }: Outcome, count: number | undefined, noun: string): string {
  const ending = failure ? ', up to the error' : isCancelled ? ', until it was cancelled' : '';
  if (count === undefined) return isCancelled ? 'Cancelled' : '';
  return `${hasMore ? 'The first ' : ''}${countOf(count, noun)}${ending}`;
}

function download(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFETIME_MS);
}
