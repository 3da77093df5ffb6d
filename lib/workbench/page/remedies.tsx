import type { Source } from '../messages.js';
import { countOf } from './status.js';
import type { Outcome } from './task.js';

interface Props {
  readonly source: Source;
  /** Of each task that reads the file. */
  readonly outcomes: readonly Outcome[];
  onChange(source: Source): void;
}

/** The ways past a fault in the file: those that have been chosen, which can be taken back, and those on offer. */
export function Remedies({ source, outcomes, onChange }: Props) {
  const failure = outcomes.find((each) => each.failure?.remedies)?.failure;
  const skipped = Math.max(...outcomes.map((each) => each.skipped ?? 0));
  const chosen = source.remedies;
  const offered = failure?.remedies?.filter(({ label }) => chosen.every((each) => each.label !== label)) ?? [];
  if (chosen.length + offered.length === 0) return null;
  return (
    <div class="remedies">
      {[...chosen, ...offered].map((remedy) => {
        const isChosen = chosen.includes(remedy);
        const remedies = isChosen ? chosen.filter((each) => each !== remedy) : [...chosen, remedy];
        return (
          <label key={remedy.label}>
            <input type="checkbox" checked={isChosen} onChange={() => onChange({ ...source, remedies })} />
            {remedy.label}
            {remedy.skipsInvalid && isChosen && <strong>{countOf(skipped, 'record')} skipped</strong>}
          </label>
        );
      })}
    </div>
  );
}
