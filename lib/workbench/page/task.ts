import { useEffect, useRef, useState } from 'preact/hooks';
import type { Report, Task } from '../messages.js';

/** The build puts the worker's program here. */
declare const WORKER_SOURCE: string;

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: 'text/javascript' }));

/** All that a task has reported. */
export interface Outcome extends Report {
  readonly isRunning?: boolean;
  readonly isCancelled?: boolean;
}

/**
 * Runs each new task in a new worker, after `delay` milliseconds in which no other has come. The last outcome stays until
 * the worker first reports, so that the page does not flicker while someone types.
 */
export function useTask(task: Task | undefined, delay = 0): [outcome: Outcome, cancel: () => void] {
  const [outcome, setOutcome] = useState<Outcome>({});
  const stop = useRef(() => {});
  useEffect(() => {
    setOutcome((last) => (task ? { ...last, isRunning: true, progress: 0 } : {}));
    if (!task) return;
    let worker: Worker | undefined;
    let known: Outcome = {};
    const receive = (report: Report) => {
      const rows = report.rows?.length ? [...(known.rows ?? []), ...report.rows] : known.rows;
      known = { ...known, ...report, rows, isRunning: !report.isDone };
      if (report.isDone) worker!.terminate();
      if (!report.translation) setOutcome(known);
    };
    const timer = setTimeout(() => {
      worker = new Worker(workerUrl);
      worker.onmessage = ({ data }) => receive(data);
      worker.onerror = ({ message }) =>
        receive({ isDone: true, failure: { message: `The worker has failed. ${message ?? ''}` } });
      worker.postMessage(task);
    }, delay);
    const end = () => {
      clearTimeout(timer);
      if (worker) worker.onmessage = null;
      worker?.terminate();
    };
    stop.current = () => {
      end();
      setOutcome({ ...known, isRunning: false, isCancelled: true });
    };
    return end;
  }, [task, delay]);
  return [outcome, () => stop.current()];
}
