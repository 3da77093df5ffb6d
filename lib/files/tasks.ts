// What threads are asked to do, and what they answer.

import type { Part } from '../engine/run.js';
import type { Sizes } from '../indexing/builder.js';
import type { Recipe } from './jobs.js';
import type { Span } from './spans.js';

/** Runs the recipe on spans of lines, or on all of a file. */
export interface ScanTask {
  readonly kind: 'scan';
  readonly path: string;
  readonly fd: number;
  readonly size: number;
  readonly spans: readonly Span[] | undefined;
}

export interface Scanned extends Part {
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

/** A recipe holds for the tasks that follow it, and has no answer. */
export type Message = Task | { readonly kind: 'recipe'; readonly recipe: Recipe };
