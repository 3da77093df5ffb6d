// What threads are asked to do, and what they answer.

import type { ShardResult } from '../core/run.js';
import type { Sizes } from './indexing/builder.js';
import type { Span } from './spans.js';
import type { Kind, SentJob } from './work.js';

/** Runs the job on spans of lines, or on all of a file. */
export interface ScanTask {
  readonly kind: 'scan';
  readonly path: string;
  readonly fd: number;
  readonly size: number;
  readonly spans: readonly Span[] | undefined;
}

export interface Scanned extends ShardResult {
  readonly lineFeeds: number;
}

export interface IndexTask {
  readonly kind: 'index';
  readonly fd: number;
  readonly from: number;
  readonly to: number;
  readonly sizes: Sizes;
}

export type Task = ScanTask | IndexTask;

/** A job holds for the tasks that follow it, and has no answer. */
export type Message = Task | { readonly kind: 'job'; readonly run: Kind; readonly job: SentJob };
