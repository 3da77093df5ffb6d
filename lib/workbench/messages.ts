// The workbench is one page with no server. page/ is its view, and worker/ reads the file in a Web Worker. Each task
// gets a worker of its own, so cancelling a task is ending its worker. This file has what the two send each other.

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

export type Task =
  | { readonly kind: 'outline'; readonly file: File }
  | { readonly kind: 'ask'; readonly file: File; readonly form: Form }
  | { readonly kind: 'save'; readonly file: File; readonly form: Form; readonly format: Format };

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
}

/** A row's cells by column. A cell is missing if the row has no value there. */
export type Cells = readonly (string | undefined)[];

/** What a worker knows so far. Each report adds to the last one, and its rows follow the earlier rows. */
export interface Report {
  /** The share of the file that has been read. */
  readonly progress?: number;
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
