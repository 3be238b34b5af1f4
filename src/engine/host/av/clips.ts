// What an engine can be asked about a user's clip.
import { av } from './addon.ts';

export const clipOperations = {
  avProbeFormat: (file: string) => av().probeFormat(file),
};
