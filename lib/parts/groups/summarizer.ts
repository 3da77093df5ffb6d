import { LINE_FEED } from '../../core/support/ascii.js';
import { ByteBuilder } from '../../core/support/bytes.js';
import { LimitError } from '../../core/support/errors.js';
import type { Limits } from '../../core/support/limits.js';
import type { NodePath } from '../../core/transducer/listener.js';
import type { RowSink } from '../query/evaluator/emitters/rows.js';

/** The error has no place, since that would depend on the chunks and the threads. */
export function checkSize(bytes: number, { maxSummaryBytes }: Limits): void {
  if (bytes <= maxSummaryBytes) return;
  throw new LimitError('maxSummaryBytes', `Groups and unsorted rows would take more than ${maxSummaryBytes} bytes`);
}

const text = new ByteBuilder();

/** A *line* is a row as text: the JSON of each cell and a line feed, which compact JSON never has. An absent cell is empty. */
export function writeLine(sink: RowSink, line: string, start: number, end: number, nodePath: NodePath): void {
  text.clear();
  text.appendText(line);
  sink.begin(0, start, nodePath);
  for (let from = 0, field = 0; from < text.length; field++) {
    const to = text.bytes.indexOf(LINE_FEED, from);
    if (to > from) sink.cell(field, text, from, to);
    from = to + 1;
  }
  sink.end(end, 1);
}
