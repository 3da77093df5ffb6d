import { type BuiltSegment, SegmentBuilder, type Sizes } from './indexing/builder.js';

const BOM = Buffer.from('\ufeff');

/** Builds segments of text that is whole lines. `isFirst` if that is the start of its file. */
export async function* segmentsOf(
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>,
  isFirst: boolean,
  sizes: Sizes,
): AsyncGenerator<BuiltSegment, void> {
  let builder = new SegmentBuilder(sizes);
  let mayHaveBom = isFirst;
  for await (const chunk of chunks) {
    // A Buffer finds line feeds many times as fast.
    let rest: Uint8Array = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (mayHaveBom && BOM.equals(rest.subarray(0, BOM.length))) {
      builder.pass(BOM);
      rest = rest.subarray(BOM.length);
    }
    mayHaveBom &&= chunk.length === 0;
    while (rest.length > 0) {
      rest = builder.write(rest);
      if (!builder.isFull) continue;
      yield builder.finish();
      builder = new SegmentBuilder(sizes);
    }
  }
  if (builder.dataBytes > 0) yield builder.finish();
}
