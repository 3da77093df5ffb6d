import { timeOf } from '../../parts/query/functions/times.js';
import type { Cells } from '../messages.js';
import { formatNumber } from './status.js';
import { isNumeric } from './table.js';

const MAX_BARS = 20;
const MAX_LINES = 6;
/** The side of the square in which lines are drawn. It is stretched to fit. */
const SIDE = 1000;

interface Point {
  readonly keys: readonly string[];
  readonly value: number;
}

/** Shows the first aggregate that is a number: as lines if one of the keys is a time, and otherwise as bars. */
export function Chart({
  columns,
  rows,
  keyCount,
}: {
  columns: readonly string[];
  rows: readonly Cells[];
  keyCount: number;
}) {
  const column = columns.findIndex((_, i) => i >= keyCount && isNumeric(rows, i));
  if (keyCount === 0 || column < 0) return null;
  const names = columns.slice(0, keyCount);
  const points = rows
    .map((row) => ({ keys: names.map((_, i) => row[i] ?? 'null'), value: Number(row[column]) }))
    .filter(({ value }) => Number.isFinite(value));
  const isTime = (key: string) => timeOf(key) !== undefined;
  const time = names.findIndex((_, i) => points.every(({ keys }) => keys[i] === 'null' || isTime(keys[i]!)));
  const timed = time < 0 ? [] : points.filter(({ keys }) => keys[time] !== 'null');
  const hasLines = new Set(timed.map(({ keys }) => keys[time])).size > 1;
  return (
    <figure class="chart">
      <figcaption>
        {columns[column]} by {names.join(' and ')}
        {!hasLines && points.length > MAX_BARS && `, the first ${MAX_BARS} rows`}
      </figcaption>
      {hasLines ? <Lines points={timed} time={time} /> : <Bars points={points.slice(0, MAX_BARS)} />}
    </figure>
  );
}

function Bars({ points }: { points: readonly Point[] }) {
  const longest = Math.max(...points.map(({ value }) => Math.abs(value))) || 1;
  return (
    <div class="bars">
      {points.map(({ keys, value }, i) => (
        <div key={i}>
          <bdi>{keys.join(' · ')}</bdi>
          <span class={value < 0 ? 'bar negative' : 'bar'} style={{ width: `${(Math.abs(value) / longest) * 100}%` }} />
          <span>{formatNumber(value)}</span>
        </div>
      ))}
    </div>
  );
}

/** A line for each combination of the other keys. */
function Lines({ points, time }: { points: readonly Point[]; time: number }) {
  const all = points
    .map(({ keys, value }) => ({
      at: Number(timeOf(keys[time])),
      name: keys.filter((_, i) => i !== time).join(' · '),
      value,
    }))
    .sort((a, b) => a.at - b.at);
  const names = [...new Set(all.map(({ name }) => name))];
  const shown = names.slice(0, MAX_LINES);
  const values = all.filter(({ name }) => shown.includes(name)).map(({ value }) => value);
  const [first, last, low, high] = [all[0]!.at, all.at(-1)!.at, Math.min(0, ...values), Math.max(0, ...values)];
  const placeOf = ({ at, value }: (typeof all)[number]) =>
    `${((at - first) / (last - first || 1)) * SIDE},${(1 - (value - low) / (high - low || 1)) * SIDE}`;
  const labelOf = (at: number) =>
    new Date(at)
      .toISOString()
      .replace('T', ' ')
      .replace(/(?::00)?\.000Z$|Z$/, '');
  return (
    <div class="lines">
      <div class="axis up">
        <span>{formatNumber(high)}</span>
        <span>{formatNumber((high + low) / 2)}</span>
        <span>{formatNumber(low)}</span>
      </div>
      <svg viewBox={`0 0 ${SIDE} ${SIDE}`} preserveAspectRatio="none" role="img" aria-label="A line chart of the table">
        <path class="grid" d={`M0,0H${SIDE}M0,${SIDE / 2}H${SIDE}M0,${SIDE}H${SIDE}`} />
        {shown.map((name, i) => {
          const places = all.filter((each) => each.name === name).map(placeOf);
          return <path key={name} class={`series${i}`} d={`M${places[0]}L${places.join(' ')}`} />;
        })}
      </svg>
      <div class="axis">
        <span>{labelOf(first)}</span>
        <span>{labelOf(last)} UTC</span>
      </div>
      {names.length > 1 && (
        <div class="legend">
          {shown.map((name, i) => (
            <bdi key={name} class={`series${i}`}>
              {name}
            </bdi>
          ))}
          {names.length > MAX_LINES && <span>and {names.length - MAX_LINES} more that are not drawn</span>}
        </div>
      )}
    </div>
  );
}
