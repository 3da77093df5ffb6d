import type { Outcome } from './task.js';

const UNITS = ['bytes', 'KB', 'MB', 'GB', 'TB'];

export function formatNumber(number: number): string {
  return number.toLocaleString('en', { maximumSignificantDigits: Number.isInteger(number) ? 21 : 4 });
}

export function formatSize(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), UNITS.length - 1);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${UNITS[power]}`;
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function Status({ outcome, summary, onCancel }: { outcome: Outcome; summary: string; onCancel(): void }) {
  return (
    <div class="status">
      <output aria-busy={outcome.isRunning}>{summary}</output>
      {outcome.isRunning && (
        <span class="running">
          <progress value={outcome.progress ?? 0} aria-label="Share of the file that has been read" />
          <button type="button" onClick={onCancel}>
            Cancel
          </button>
        </span>
      )}
    </div>
  );
}
