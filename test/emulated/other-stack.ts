import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { otherRelease, stackFile } from '../../scripts/other-debian/releases.ts';
import { type Stack, SYSTEM_STACK } from '../../src/model/stack.ts';

/** Another Debian release, or undefined until `scripts/other-debian.ts` has built it. */
export function otherStack(release = otherRelease()): Stack | undefined {
  if (!release || !existsSync(stackFile(release))) return undefined;
  const { id, launcher, env, node }: Stack = JSON.parse(readFileSync(stackFile(release), 'utf8'));
  return { id, launcher, env, node };
}

export function hasVulkanVideo(stack: Stack): boolean {
  const [command = '', ...args] = [...stack.launcher, 'pkg-config', '--atleast-version=1.24', 'gstreamer-1.0'];
  return spawnSync(command, args, { env: { ...process.env, ...stack.env } }).status === 0;
}

/** Whichever of the system and the other release has GStreamer's Vulkan Video elements. */
export function vulkanVideoStack(): Stack | undefined {
  return [SYSTEM_STACK, otherStack()].find((stack) => stack && hasVulkanVideo(stack));
}
