// An error's advice names options of the library, which the page has no box for. So each piece of advice becomes a checkbox.

import type { Tolerance } from '../../parts/tolerate/public-types.js';
import type { Failure, Remedy } from '../messages.js';

const LABELS: Readonly<Record<Tolerance | NonNullable<Remedy['input']>, string>> = {
  ndjson: 'Read it by lines',
  sse: 'Read it as server-sent events',
  concat: 'Read it as plain JSON',
  nan: 'Read NaN and Infinity as null',
  comments: 'Allow comments',
  bytes: 'Replace stray bytes',
  text: 'Pass over text around the JSON',
  fence: 'Read only the code fence',
};

export interface InputOptions {
  readonly input?: Remedy['input'];
  readonly tolerate?: readonly Tolerance[];
  readonly encoding?: string;
  readonly onInvalid?: () => void;
}

export function withRemedies(message: string): Failure {
  const sentences = message.split(/(?<=\.) (?=[A-Z])/);
  const remedies = sentences.map(remedyIn);
  return {
    message: sentences.filter((_, i) => !remedies[i]).join(' '),
    remedies: remedies.filter((remedy) => remedy !== undefined),
  };
}

function remedyIn(sentence: string): Remedy | undefined {
  const input = /\binput: '(ndjson|sse|concat)'/.exec(sentence)?.[1] as Remedy['input'];
  const tolerate = /\btolerate: \['(\w+)'\]/.exec(sentence)?.[1] as Tolerance | undefined;
  const encoding = /\bencoding: '([\w-]+)'/.exec(sentence)?.[1];
  if (sentence.includes('use onInvalid')) return { label: 'Skip bad records', input, skipsInvalid: true };
  if (tolerate)
    return { label: input === 'ndjson' ? 'Pass over the start of each line' : LABELS[tolerate], input, tolerate };
  if (encoding) return { label: `Read it as ${encoding}`, encoding };
  return input && { label: LABELS[input], input };
}

/** Only the options that the remedies set. */
export function optionsFor(remedies: readonly Remedy[], onInvalid: () => void): InputOptions {
  const tolerate = [...new Set(remedies.flatMap((remedy) => remedy.tolerate ?? []))];
  const skips = remedies.some(({ skipsInvalid }) => skipsInvalid);
  const options = {
    input: remedies.findLast(({ input }) => input)?.input ?? (skips ? 'ndjson' : undefined),
    tolerate: tolerate.length > 0 ? tolerate : undefined,
    encoding: remedies.findLast(({ encoding }) => encoding)?.encoding,
    onInvalid: skips ? onInvalid : undefined,
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
