// Points a line at the files that it is to read and write. It never writes outside the workspace.
import path from 'node:path';
import type { KeyLocation } from '../errors.ts';
import type { Workspace } from '../workspace.ts';
import { type Arguments, allOptions, type FileArguments, FORMAT, optionValue } from './arguments.ts';
import { type Filter, isGenerated, mapFilters } from './filters.ts';
import { type FfmpegLine, inputLocation, isStandardStream } from './line.ts';

const WRITING_OPTIONS =
  /^(passlogfile|vstats_file|progress|sdp_file|segment_list|segment_header_filename|hls_(segment|fmp4_init)_filename|stats_(enc|mux)_(pre|post)|dump_attachment|print_graphs_file)(:|$)/;
const WRITING_FILTERS = /^(x?psnr|ssim|libvmaf|vmafmotion|a?metadata|vidstabdetect|signature|deshake)$/;
const GRAPHS = /^(vf|af|filter|filter_complex|lavfi)(:|$)/;
const ENCODER_PARAMETERS = /^(x26[45]-params|x264opts|svtav1-params)(:|$)/;
/** The folders of a path that is one of a filter's or an encoder's values. */
const FOLDERS =
  /(?<=(?:^|(?:file|filename|_path|\bf|result|stats|csv|recon|dump-yuv)=)'?)(?:\.{0,2}\/|\w+\/(?=[\w/-]*\.[a-z]))(?:[^:/']*\/)*/g;

export interface LineFiles {
  /** Undefined for an input that is generated. */
  inputs: (string | undefined)[];
  /** Undefined for the null muxer. */
  outputs: (string | undefined)[];
  stdin?: string;
  stdout?: string;
}

/** The file that an output writes, as the line names it. */
export function outputLocation(line: FfmpegLine, output: FileArguments): string | undefined {
  const index = line.outputs.indexOf(output);
  if (optionValue(output, FORMAT) === 'null') return undefined;
  const location = isStandardStream(output.url) ? line.stdout : output.url.replace(/^file:/, '');
  return location === undefined || /^(\/dev\/null|NUL)$/i.test(location) ? `discarded-${index + 1}` : location;
}

export function locateFiles(line: FfmpegLine, place: KeyLocation, workspace: Workspace): LineFiles {
  const inputs = line.inputs
    .map((input) => inputLocation(line, input))
    .map((one) => one && workspace.toRead(place, one));
  const outputs = line.outputs
    .map((output) => outputLocation(line, output))
    .map((one) => one && workspace.toWrite(one));
  const stdin = inputs[line.inputs.findIndex(({ url }) => isStandardStream(url))];
  const stdout = outputs.find((file, index) => file && isStandardStream(line.outputs[index]?.url ?? ''));
  return { inputs, outputs, stdin, stdout };
}

/** Changes the inputs in place. */
export function pointAtInputs({ inputs }: Arguments, files: LineFiles): void {
  for (const [index, input] of inputs.entries())
    if (!isGenerated(input)) input.url = isStandardStream(input.url) ? 'pipe:0' : (files.inputs[index] ?? '');
}

/** Changes the outputs, and whatever else names a file, in place. */
export function pointIntoWorkspace(args: Arguments, files: LineFiles, workspace: Workspace): void {
  for (const [index, output] of args.outputs.entries()) {
    const file = files.outputs[index];
    if (file) output.url = file === files.stdout ? 'pipe:1' : file;
  }
  const confined = ({ name, args: values }: Filter): Filter => {
    if (WRITING_FILTERS.test(name)) return { name, args: values.replace(FOLDERS, '') };
    for (const value of values.split(/[:=']/)) workspace.bringIn(value);
    return { name, args: values };
  };
  for (const input of args.inputs.filter(isGenerated)) input.url = mapFilters(input.url, confined);
  for (const option of allOptions(args)) {
    const { name, value = '' } = option;
    if (WRITING_OPTIONS.test(name)) option.value = path.basename(value).replace(/^-$|:/, '_');
    if (GRAPHS.test(name)) option.value = mapFilters(value, confined);
    if (ENCODER_PARAMETERS.test(name)) option.value = value.replace(FOLDERS, '');
  }
}
