import type { Failure, Form } from '../messages.js';
import { isGrouped } from './form.js';

const PARTS: readonly [part: keyof Form, label: string, example: string][] = [
  ['query', 'Records', '$.items[*]'],
  ['where', 'Where', '@.status >= 500'],
  ['fields', 'Columns', 'user.id, seconds=@.ms / 1000'],
  ['group', 'Group by', 'service'],
  ['aggregate', 'Aggregates', 'n=count(), ms=avg(@.ms)'],
  ['sort', 'Sort', '-n'],
];

interface Props {
  readonly form: Form;
  readonly failure: Failure | undefined;
  onChange(form: Form): void;
}

export function QuestionForm({ form, failure, onChange }: Props) {
  const inputs = PARTS.map(([part, label, example]) => {
    const text = form[part];
    const { message, position } = (failure?.part === part && failure) || {};
    const isUnused = part === 'fields' && isGrouped(form);
    return (
      <div key={part} class="part">
        <label for={part}>{label}</label>
        <input
          id={part}
          value={text}
          placeholder={isUnused ? 'not used with groups' : `such as ${example}`}
          disabled={isUnused}
          spellcheck={false}
          autocomplete="off"
          autocapitalize="off"
          aria-invalid={message !== undefined}
          aria-describedby={message && 'fault'}
          onInput={({ currentTarget }) => onChange({ ...form, [part]: currentTarget.value })}
        />
        {message && (
          <p id="fault" role="alert">
            {position !== undefined && (
              <code>
                {text.slice(0, position)}
                <mark>{text[position] ?? ' '}</mark>
                {text.slice(position + 1)}
              </code>
            )}
            {message}
          </p>
        )}
      </div>
    );
  });
  return (
    <section class="question" aria-label="Question">
      {inputs}
    </section>
  );
}
