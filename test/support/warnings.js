import { vi } from 'vitest';

/** The warnings from now until the end of the test, which are not printed. */
export function warnings() {
  const messages = [];
  vi.spyOn(process, 'emitWarning').mockImplementation((message) => messages.push(message));
  return messages;
}
