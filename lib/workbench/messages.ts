// The workbench is one page with no server. page/ is its view, and worker/ reads the file in a Web Worker. Each task
// gets a worker of its own, so cancelling a task is ending its worker. This file has what the two send each other.

import type { Tolerance } from '../parts/tolerate/public-types.js';

/** A question as it is typed. The lists are written as for the command's flags. */
export interface Form {
  readonly query: string;
  readonly where: string;
  readonly fields: string;
  readonly group: string;
  readonly aggregate: string;
  readonly sort: string;
}

export type Format = 'csv' | 'ndjson';

/** A change in how the file is read, which may get past a fault. It has one or two of the library's options. */
export interface Remedy {
  readonly label: string;
  readonly input?: 'ndjson' | 'sse' | 'concat' | undefined;
  readonly tolerate?: Tolerance | undefined;
  readonly encoding?: string | undefined;
  readonly skipsInvalid?: boolean;
}

export interface Source {
  readonly file: File;
  /** Those that have been chosen. */
  readonly remedies: readonly Remedy[];
}

export type Task = { readonly source: Source } & (
  | { readonly kind: 'outline' }
  | { readonly kind: 'ask'; readonly form: Form }
  | { readonly kind: 'save'; readonly form: Form; readonly format: Format }
);

/** One path of the outline. The paths come in the order of a walk down the tree. */
export interface PathRow {
  readonly path: string;
  /** Its last step. */
  readonly label: string;
  readonly depth: number;
  readonly count: number;
  readonly types: readonly string[];
  readonly examples: readonly string[];
}

/** The question in other words. */
export interface Translation {
  readonly command: string;
  readonly script: string;
  readonly plan: string;
  /** How many of the first columns are the keys of groups. */
  readonly keyCount: number;
}

export interface Failure {
  readonly message: string;
  /** If the fault is in the question: the part that has it, and an index into that part's text. */
  readonly part?: keyof Form | undefined;
  readonly position?: number | undefined;
  /** If the fault is in the file. */
  readonly remedies?: readonly Remedy[];
}

/** A row's cells by column. A cell is missing if the row has no value there. */
export type Cells = readonly (string | undefined)[];

/** What a worker knows so far. Each report adds to the last one, and its rows follow the earlier rows. */
export interface Report {
  /** The share of the file that has been read. */
  readonly progress?: number;
  /** How many bad records have been skipped. */
  readonly skipped?: number;
  readonly paths?: readonly PathRow[];
  readonly translation?: Translation;
  readonly columns?: readonly string[];
  readonly rows?: readonly Cells[];
  /** There are more paths or rows than have been sent. */
  readonly hasMore?: boolean;
  readonly saved?: Blob;
  readonly failure?: Failure;
  readonly isDone?: boolean;
}
