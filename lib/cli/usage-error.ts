/** The flags do not make sense. */
export class UsageError extends Error {}
