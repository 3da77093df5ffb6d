import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Bench } from './bench.js';
import { sampleFile } from './sample.js';
import { formatSize } from './status.js';

function App() {
  /** The number tells a file that is chosen again from its earlier self. */
  const [[file, number], setOpened] = useState<[File | undefined, number]>([undefined, 0]);
  const [isDragging, setDragging] = useState(false);
  const open = (chosen: File | undefined) => chosen && setOpened(([, last]) => [chosen, last + 1]);

  useEffect(() => {
    document.ondragover = (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      setDragging(true);
    };
    document.ondragleave = () => setDragging(false);
    document.ondrop = (event) => {
      if (!event.dataTransfer?.files.length) return;
      event.preventDefault();
      setDragging(false);
      open(event.dataTransfer.files[0]);
    };
  });

  const buttons = (
    <div class="buttons">
      <label class={file ? 'button' : 'button primary'}>
        Choose a file
        <input
          type="file"
          onChange={({ currentTarget }) => {
            open(currentTarget.files?.[0]);
            currentTarget.value = '';
          }}
        />
      </label>
      <button type="button" onClick={() => open(sampleFile())}>
        Try the sample
      </button>
    </div>
  );
  return (
    <div class={isDragging ? 'app dragging' : 'app'}>
      <header>
        <h1>
          json-sluice <span>workbench</span>
        </h1>
        {file && (
          <p class="file">
            <bdi>{file.name}</bdi> <span>{formatSize(file.size)}</span>
          </p>
        )}
        {file && buttons}
      </header>
      {file ? (
        <Bench key={number} file={file} />
      ) : (
        <main class="welcome">
          <h2>Drop a JSON file here</h2>
          <p>
            It may be JSON or NDJSON of any size, gzipped or not. It is read in this page, and never leaves your
            computer.
          </p>
          {buttons}
        </main>
      )}
    </div>
  );
}

render(<App />, document.body);
