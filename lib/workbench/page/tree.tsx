import { useState } from 'preact/hooks';
import type { Form, PathRow } from '../messages.js';
import { EMPTY_FORM, isRepeated, withColumn, withGroup } from './form.js';
import { formatNumber } from './status.js';

/** The tree is open down to the depth at which it still has no more rows than this. */
const COMFORTABLE_ROWS = 150;

interface Props {
  readonly paths: readonly PathRow[];
  readonly form: Form;
  onChange(form: Form): void;
}

export function Tree({ paths, form, onChange }: Props) {
  /** By path, whether it has been opened or closed by hand. */
  const [chosen, setChosen] = useState<ReadonlyMap<string, boolean>>(new Map());
  const depths = paths.map(({ depth }) => depth).sort((a, b) => a - b);
  const openDepth = Math.max((depths[COMFORTABLE_ROWS] ?? Infinity) - 1, 2);
  let closedAt = Infinity;
  const items = paths.flatMap((row, i) => {
    const { path, label, depth, count, types, examples } = row;
    if (depth > closedAt) return [];
    const isOpen = chosen.get(path) ?? depth < openDepth;
    closedAt = isOpen ? Infinity : depth;
    const hasChildren = (paths[i + 1]?.depth ?? 0) > depth;
    const isRecords = path === form.query.trim();
    return (
      <li key={path} style={{ '--depth': depth }}>
        <span class="path">
          {hasChildren ? (
            <button
              type="button"
              class="fold"
              aria-expanded={isOpen}
              aria-label={`What is inside ${path}`}
              onClick={() => setChosen(new Map(chosen).set(path, !isOpen))}
            />
          ) : (
            <span class="fold" />
          )}
          <button
            type="button"
            class="name"
            title={`Add or remove a column for ${path}`}
            onClick={() => onChange(withColumn(form, row))}
          >
            <bdi>{label.replace(/^\['([^\\]+)'\]$/, '$1')}</bdi>
          </button>
          <span class="types">{types.join(', ')}</span>
          {isRecords && <span class="badge">records</span>}
        </span>
        <span class="actions">
          {!isRecords && (depth === 0 || isRepeated(row)) && (
            <button
              type="button"
              aria-label={`Use ${path} as the records`}
              onClick={() => onChange({ ...EMPTY_FORM, query: path })}
            >
              Records
            </button>
          )}
          {examples.length > 0 && (
            <button type="button" aria-label={`Group by ${path}`} onClick={() => onChange(withGroup(form, row))}>
              Group
            </button>
          )}
        </span>
        <span class="count">{formatNumber(count)}</span>
        {examples.length > 0 && <bdi class="examples">{examples.join('  ')}</bdi>}
      </li>
    );
  });
  return (
    <>
      {paths.length > 0 && <p class="hint">Click a name to make it a column, or group by it.</p>}
      <ul class="tree">{items}</ul>
    </>
  );
}
