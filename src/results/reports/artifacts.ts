import fs from 'node:fs';
import type { Artifact, Result } from '../../model/result.ts';
import { artifactFile } from '../runs/artifacts.ts';

const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');

export type Redact = (text: string) => string;

/** An artifact as a report may pass it on. What it is comes from its bytes, not from what the run claims. */
export interface ArtifactContent {
  kind: 'png' | 'text' | 'binary';
  bytes: Buffer;
}

/** Nothing where the file is gone or over the limit, or where it is binary and so cannot be redacted. */
export function readArtifact(
  folder: string,
  artifact: Artifact,
  limitBytes: number,
  redact?: Redact,
): ArtifactContent | undefined {
  const file = artifactFile(folder, artifact.path);
  const stats = file === undefined ? undefined : fs.statSync(file);
  if (file === undefined || !stats?.isFile() || stats.size > limitBytes) return undefined;
  const bytes = fs.readFileSync(file);
  if (bytes.subarray(0, PNG_SIGNATURE.length).equals(PNG_SIGNATURE)) return { kind: 'png', bytes };
  if (!/^text\/|json$|xml$/.test(artifact.mediaType)) return redact ? undefined : { kind: 'binary', bytes };
  return { kind: 'text', bytes: redact ? Buffer.from(redact(bytes.toString())) : bytes };
}

export const COMPARED = ['expected', 'actual', 'difference'] as const;

export function pictureOf({ artifacts }: Result, role: (typeof COMPARED)[number]): Artifact | undefined {
  return artifacts?.find(({ name, path }) => name === `${role}.png` || path.endsWith(`-${role}.png`));
}
