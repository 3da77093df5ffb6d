import type { Adjustable } from '../../core/input/stage.js';
import { Capture, WINDOW } from '../../core/kernel/layout.js';
import type { StageSetup } from '../../core/part.js';
import { CASE_BIT, CLOSE_BRACE, SPACE } from '../../core/support/ascii.js';
import type { Steps } from '../../core/support/backpressure.js';
import { type Place, type SchemaViolation, Unplaced } from '../../core/support/errors.js';
import { Scanner } from '../../core/transducer/scanner.js';
import { SURVEY_FLAGS, surveyMachine } from '../outline/surveyor.js';
import type { Automaton } from './automaton.js';
import { Validator } from './validator.js';

const ONE_SPACE = Uint8Array.of(SPACE);

/**
 * Checks each window before the query gets it, and hands on only what lies before a violation. It has a scanner of its
 * own, so nothing that the query may skip goes unchecked. What is not JSON is left for the query's scan to report.
 */
export class SchemaStage implements Adjustable {
  readonly #next: Adjustable;
  readonly #scanner: Scanner;
  readonly #validator: Validator;
  #fault: { readonly violation: SchemaViolation; readonly before: number } | undefined;

  constructor(next: Adjustable, { resources, framing, held }: StageSetup, automaton: Automaton, callsCaller: boolean) {
    const { limits, onViolation } = resources;
    const report = (violation: SchemaViolation, before: number) => {
      if (onViolation) return onViolation(violation);
      this.#fault = { violation, before };
      return false;
    };
    this.#next = next;
    this.#scanner = new Scanner(surveyMachine(Capture.Nothing), SURVEY_FLAGS | framing, limits.maxDepth);
    this.#validator = new Validator(this.#scanner, automaton, report, held, limits, callsCaller);
  }

  get place(): Place {
    return this.#next.place;
  }

  restart(place: Place): void {
    this.#scanner.restart(place);
    this.#next.restart(place);
  }

  adjust(bytes: number): void {
    this.#scanner.adjust(bytes);
    this.#next.adjust(bytes);
  }

  *write(bytes: Uint8Array): Steps {
    for (let from = 0; from < bytes.length; from += WINDOW) {
      const [window, { offset }] = [bytes.subarray(from, from + WINDOW), this.#scanner.place];
      this.#scanner.scan(window);
      this.#check();
      const end = this.#fault ? Math.max(this.#fault.before - offset, 0) : window.length;
      yield* this.#next.write(window.subarray(0, end));
      // A number before a closing bracket is complete, though the bracket is held back.
      if (this.#fault?.before === offset + end && (window[end]! | CASE_BIT) === CLOSE_BRACE)
        yield* this.#next.write(ONE_SPACE);
      if (this.#fault) throw this.#fault.violation;
      if (this.#scanner.fault) throw this.#scanner.fault;
      yield;
    }
  }

  *end(): Steps {
    this.#scanner.finish();
    this.#check();
    if (this.#fault) throw this.#fault.violation;
    yield* this.#next.end();
  }

  #check(): void {
    try {
      this.#validator.read();
      this.#validator.finishWindow();
    } catch (error) {
      throw error instanceof Unplaced ? error.at(this.#scanner.place) : error;
    }
  }
}
