import { useRef, useState } from 'preact/hooks';
import type { Translation } from '../messages.js';

const VIEWS = { command: 'Command', script: 'JavaScript', plan: 'How it runs' } as const;

export function Code({ translation }: { translation: Translation }) {
  const [view, setView] = useState<keyof typeof VIEWS>('command');
  const [copied, setCopied] = useState('');
  const block = useRef<HTMLPreElement>(null);
  const text = translation[view];
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
      setCopied(text);
    } catch {
      // Without access to the clipboard, the text is at least selected.
      getSelection()?.selectAllChildren(block.current!);
    }
  }
  return (
    <section class="code" aria-label="The same question elsewhere">
      <div class="heading">
        <div class="tabs">
          {(Object.keys(VIEWS) as (keyof typeof VIEWS)[]).map((each) => (
            <button key={each} type="button" aria-pressed={each === view} onClick={() => setView(each)}>
              {VIEWS[each]}
            </button>
          ))}
        </div>
        <button type="button" onClick={copy}>
          {copied === text ? 'Copied' : 'Copy'}
        </button>
      </div>
      <pre ref={block}>{text}</pre>
    </section>
  );
}
