// The list of decode samples of Vulkan-Video-Samples, `tests/decode_samples.json`, as a suite.
import path from 'node:path';
import { z } from 'zod';
import type { DecodeCase } from '../model/case.ts';
import { InputError } from '../system/errors.ts';
import { hash, innerPath, MD5, oneOf, plainName } from './fields.ts';
import { type JsonFile, validateJson } from './json-file.ts';
import { fetchHintFor } from './resources.ts';

/** Like the list's own runner, this passes over keys that it does not know. */
const sampleSchema = z.object({
  name: plainName,
  codec: oneOf(['h264', 'h265', 'av1', 'vp9']),
  /** Of the raw planar frames, each at its own size, as in Fluster's suites. */
  expected_output_md5: hash.regex(/^([0-9a-f]{32})?$/, 'must be an MD5: 32 hexadecimal digits').nullish(),
  extra_args: z.array(z.string().trim()).nullish(),
  source_url: z.string().trim().default(''),
  /** Empty for a download that is not checked. */
  source_checksum: hash
    .regex(/^([0-9a-f]{64}|md5:[0-9a-f]{32})?$/, 'must be a SHA-256 of 64 hexadecimal digits, or "md5:" and an MD5')
    .overwrite((checksum) => checksum.replace('md5:', '')),
  source_filepath: innerPath,
});

const listSchema = z
  .object({ samples: z.array(sampleSchema).min(1, 'the list has no samples') })
  .superRefine(({ samples }, context) => {
    const names = new Set<string>();
    const checksums = new Map<string, string>();
    for (const [index, { name, source_filepath: file, source_checksum: checksum }] of samples.entries()) {
      const refuse = (key: string, message: string): void =>
        context.addIssue({ code: 'custom', path: ['samples', index, key], message });
      if (names.has(name)) refuse('name', `a second sample is named "${name}"`);
      if ((checksums.get(file) ?? checksum) !== checksum)
        refuse('source_checksum', `an earlier sample gives ${file} another checksum`);
      names.add(name);
      checksums.set(file, checksum);
    }
  });

export type Sample = z.output<typeof sampleSchema>;

export interface SampleList {
  /** The list has no name of its own, so this is its file's. */
  name: string;
  samples: Sample[];
}

/** The keys that only the list of encode samples has. */
const ENCODE_KEYS = ['width', 'height', 'profile', 'source_format'];

/** Options of `vk-video-dec-test` that leave its output as it is, each with the value that it takes. */
const NEUTRAL_OPTION = new RegExp(
  [
    '--(enableHwLoadBalancing|selectVideoWithComputeQueue|disableStrDemux|disableVsync|noPresent|noDeviceFallback)',
    '--(validate|verboseValidate|verbose)',
    '--(queueid|queueSize|decodeImagesInFlight|displayBackBufferSize|gpu|deviceID|deviceUuid|codec) \\S+',
    '--enablePostProcessFilter 0',
  ]
    .map((option) => `^${option}$`)
    .join('|'),
);

function hasKey<Key extends string>(value: unknown, key: Key): value is Record<Key, unknown> {
  return typeof value === 'object' && value !== null && key in value;
}

export function isSampleList({ data }: JsonFile): boolean {
  return hasKey(data, 'samples') && !hasKey(data, 'test_vectors');
}

function isEncodeSample(sample: unknown): boolean {
  return !hasKey(sample, 'expected_output_md5') && ENCODE_KEYS.some((key) => hasKey(sample, key));
}

export function parseSampleList(json: JsonFile): SampleList {
  const { file, data } = json;
  if (hasKey(data, 'samples') && Array.isArray(data.samples) && data.samples.some(isEncodeSample)) {
    throw new InputError(
      `${file}: this is a list of encode samples, which are options for Vulkan-Video-Samples' own encoder; ` +
        'Frameproof reads only its decode samples, and tests encoders with "--suite encode"',
    );
  }
  return { name: path.parse(file).name, samples: validateJson(json, listSchema).samples };
}

/** Each option with its values, such as `--loop 3`. */
function optionsOf({ extra_args: words }: Sample): string[] {
  return (words ?? [])
    .join(' ')
    .split(/ (?=-)/)
    .filter(Boolean);
}

/** A sample is no case unless the list says what a plain decode of it should give. */
function whyLeftOut(sample: Sample): string | undefined {
  const changing = optionsOf(sample).filter((option) => !NEUTRAL_OPTION.test(option));
  if (changing.length > 0) return `it needs ${changing.join(' ')}, which only vk-video-dec-test has`;
  return sample.expected_output_md5 ? undefined : 'it has no expected_output_md5 to check the frames against';
}

export function sampleFile({ source_filepath: file }: Sample, resourcesFolder: string): string {
  return path.resolve(resourcesFolder, file);
}

function inputChecksumOf({ source_checksum: checksum }: Sample): Pick<DecodeCase, 'inputMd5' | 'inputSha256'> {
  if (checksum === '') return {};
  return MD5.test(checksum) ? { inputMd5: checksum } : { inputSha256: checksum };
}

export function sampleCases(file: string, list: SampleList, resourcesFolder: string): DecodeCase[] {
  const leftOut = list.samples.flatMap((sample) => {
    const reason = whyLeftOut(sample);
    return reason ? `${file}: ${sample.name} is left out: ${reason}` : [];
  });
  const cases = list.samples.flatMap((sample): DecodeCase[] => {
    const { name, codec, expected_output_md5: md5 } = sample;
    if (!md5 || whyLeftOut(sample)) return [];
    const ignored = optionsOf(sample).map(
      (option) => `${file}: ${name} runs without ${option}, which only vk-video-dec-test has`,
    );
    const warnings = [...leftOut, ...ignored];
    return [
      {
        id: `decode/${list.name}/${name}`,
        input: sampleFile(sample, resourcesFolder),
        codec,
        expectation: { kind: 'md5', md5 },
        ...inputChecksumOf(sample),
        ...(sample.source_url && { fetchHint: fetchHintFor(file, resourcesFolder) }),
        ...(warnings.length > 0 && { warnings }),
      },
    ];
  });
  if (cases.length === 0) throw new InputError([`${file}: no sample can be checked`, ...leftOut].join('\n'));
  return cases;
}
