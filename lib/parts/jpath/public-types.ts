// biome-ignore lint/suspicious/noExplicitAny: a matcher knows from its query what type of label it will meet
export type Matchers = Readonly<Record<string, (label: any) => unknown>>;
