/** The builds to run with. */
export interface Stack {
  id: string;
  /** Set on top of Frameproof's own environment, before the launcher. */
  env: Record<string, string>;
  /** Words put before every command, such as `meson devenv -C build`. */
  launcher: string[];
  /** Node's executable as seen inside the stack, where that is not the one running Frameproof. */
  node?: string;
}

export const SYSTEM_STACK: Stack = { id: 'system', env: {}, launcher: [] };
