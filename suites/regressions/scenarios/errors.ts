import { InputError } from '../../../src/system/errors.ts';
import { placeOfKey } from '../../../src/system/yaml-file.ts';

/** A scenario that cannot be meant. `path` leads to the key at fault. */
export class ScenarioError extends Error {
  readonly path: PropertyKey[];

  constructor(message: string, ...path: PropertyKey[]) {
    super(message);
    this.path = path;
  }
}

/** Runs `work`, and places any mistake that it finds below `path`. */
export function below<Value>(path: PropertyKey[], work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw error instanceof ScenarioError ? new ScenarioError(error.message, ...path, ...error.path) : error;
  }
}

/** A key of a scenario file. */
export interface KeyLocation {
  file: string;
  path: PropertyKey[];
}

/** For a mistake that shows only on a target. The file is read again for the line. */
export function errorAt({ file, path }: KeyLocation, message: string): InputError {
  return new InputError(`${placeOfKey(file, path)}: ${message}`);
}
