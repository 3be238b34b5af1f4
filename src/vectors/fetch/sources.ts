// What suites need downloaded, whichever tool's format they are in.
import { createHash } from 'node:crypto';
import { MD5 } from '../fields.ts';
import type { Checksum } from '../files.ts';
import { type FlusterSuite, inputLocator, type Packing, packingOf } from '../fluster-suite.ts';
import { type SampleList, sampleFile } from '../sample-list.ts';

export type RemoteSuite = FlusterSuite | SampleList;

export interface Wanted {
  member: string;
  file: string;
}

/** One download, and all the bitstreams that come out of it. */
export interface Source {
  url: string;
  /** Absent where the download is not checked. */
  checksum?: Checksum;
  /** Why it must not be downloaded. */
  refusal?: string;
  packing?: Packing;
  wanted: Wanted[];
}

const UNCHECKED = '__skip__';

function flusterSources(suite: FlusterSuite, resources: string): Source[] {
  const locate = inputLocator(suite, resources);
  return suite.test_vectors.map((vector): Source => {
    const { source: url, source_checksum: digest, input_file: member } = vector;
    const source = { url, packing: packingOf(url), wanted: [{ member, file: locate(vector) }] };
    if (MD5.test(digest)) return { ...source, checksum: { algorithm: 'md5', digest } };
    if (digest === UNCHECKED) return source;
    return { ...source, refusal: `source_checksum must be an MD5 or "${UNCHECKED}", not "${digest}"` };
  });
}

/** A sample's download is always the bitstream itself. */
function sampleSources({ samples }: SampleList, resources: string): Source[] {
  const byFile = new Map(samples.map((sample) => [sampleFile(sample, resources), sample]));
  return [...byFile].map(([file, { source_url: url, source_checksum: digest, source_filepath: member }]): Source => {
    const source = { url, wanted: [{ member, file }] };
    if (digest === '') return source;
    return { ...source, checksum: { algorithm: MD5.test(digest) ? 'md5' : 'sha256', digest } };
  });
}

/** Each download once, by the name under which it is kept until it is unpacked. */
export function sourcesOf(suites: readonly RemoteSuite[], resources: string): Map<string, Source> {
  const sources = new Map<string, Source>();
  for (const suite of suites) {
    for (const source of 'samples' in suite ? sampleSources(suite, resources) : flusterSources(suite, resources)) {
      const { url, checksum, refusal } = source;
      const identity = `${url} ${checksum?.digest ?? refusal ?? UNCHECKED}`;
      const key = createHash('sha256').update(identity).digest('hex').slice(0, 16);
      const earlier = sources.get(key);
      if (earlier) earlier.wanted.push(...source.wanted);
      else sources.set(key, source);
    }
  }
  return sources;
}
