// Rewrites header fields of H.264 and H.265, for long-term references, which no encoder of Debian's can be asked for.
// The slice data stays, so the pictures drift from their source. The stream is as valid, and its answer as certain.
import fs from 'node:fs';
import { $ } from 'zx';
import { BitWriter } from '../../src/media/bits.ts';
import { joinUnits, splitUnits, unescaped, unitOf } from '../../src/media/nal.ts';

interface Field {
  name: string;
  bits: string;
  value: number;
}

/** Given one header's values, the bits that replace some of its fields. Both go by the standard's names. */
export type Rewrite = (values: Record<string, number>) => Record<string, string>;

const FIELD_LINE = /\] \d+ +(\S+) +([01]+) = (-?\d+)$/gm;
const PADDING = ['rbsp_alignment_zero_bit', 'alignment_bit_equal_to_zero'];

/** The fields of each unit's header. */
async function headersOf(clip: string): Promise<Field[][]> {
  const { stderr } = await $`ffmpeg -nostdin -nostats -i ${clip} -c copy -bsf:v trace_headers -f null -`;
  const headers: Field[][] = [];
  for (const [, name = '', bits = '', value] of stderr.slice(stderr.indexOf('Packet:')).matchAll(FIELD_LINE)) {
    if (name === 'forbidden_zero_bit') headers.push([]);
    headers.at(-1)?.push({ name, bits, value: Number(value) });
  }
  return headers;
}

function rewritten(unit: Buffer, fields: readonly Field[], rewrite: Rewrite): Buffer {
  const changes = rewrite(Object.fromEntries(fields.map(({ name, value }) => [name, value])));
  if (!fields.some(({ name }) => name in changes)) return unit;
  const whole = [...unescaped(unit)].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const rest = whole.slice(fields.map(({ bits }) => bits).join('').length);
  const kept = fields.filter(({ name }) => !PADDING.includes(name));
  let header = kept.map(({ name, bits }) => changes[name] ?? bits).join('');
  if (kept.at(-1)?.name === 'alignment_bit_equal_to_one') header = header.padEnd(8 * Math.ceil(header.length / 8), '0');
  const body = new BitWriter();
  for (const bit of (header + rest).replace(/10*$/, '')) body.flag(bit === '1');
  return unitOf([], body);
}

export async function rewriteHeaders(clip: string, rewrite: Rewrite): Promise<void> {
  const headers = await headersOf(clip);
  const units = splitUnits(fs.readFileSync(clip));
  if (headers.length !== units.length) throw new Error(`FFmpeg read ${headers.length} of ${units.length} headers`);
  fs.writeFileSync(clip, joinUnits(units.map((unit, index) => rewritten(unit, headers[index] ?? [], rewrite))));
}

/** With two references, the IDR picture takes the place of the older one for good. */
export const h264LongTerm: Rewrite = () => ({ long_term_reference_flag: '1' });

const GOLOMB = { 0: '1', 1: '010' };

/** The same for H.265, where each slice lists its references (7.3.6.1). x265 gives an order count eight bits. */
export const h265LongTerm: Rewrite = ({ num_negative_pics: earlier }): Record<string, string> => {
  // The flag is followed by num_long_term_ref_pics_sps.
  if (earlier === undefined) return { long_term_ref_pics_present_flag: `1${GOLOMB[0]}` };
  // num_long_term_pics, poc_lsb_lt, used_by_curr_pic_lt_flag and delta_poc_msb_present_flag.
  const firstPicture = [GOLOMB[1], '00000000', '1', '0'].join('');
  const oldest = earlier - 1;
  return {
    num_negative_pics: oldest === 0 ? GOLOMB[0] : GOLOMB[1],
    [`delta_poc_s0_minus1[${oldest}]`]: '',
    [`used_by_curr_pic_s0_flag[${oldest}]`]: firstPicture,
  };
};
