/** Why a GPU, an API or a codec is missing. */
export interface Diagnosis {
  /** A `problem` is something broken, and every run repeats it. A `note` is a limit of what is installed. */
  severity: 'problem' | 'note';
  /** A device's id; absent for the machine as a whole. */
  device?: string;
  text: string;
  fix: string;
}

export const problem = (text: string, fix: string): Diagnosis => ({ severity: 'problem', text, fix });
export const note = (text: string, fix: string): Diagnosis => ({ severity: 'note', text, fix });
