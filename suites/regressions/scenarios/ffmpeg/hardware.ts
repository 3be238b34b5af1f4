// The names by which an ffmpeg line asks for hardware.
import { type Codec, codecWith } from '../../../../src/model/codec.ts';
import type { AvDevice } from '../../../../src/model/target.ts';
import {
  type Arguments,
  allOptions,
  codecOf,
  type FileArguments,
  findOption,
  optionValue,
  VIDEO_CODEC,
} from './arguments.ts';
import { allFilters, filtersBefore } from './filters.ts';

export type DeviceType = AvDevice['type'];

const CODEC_SUFFIX =
  /_(vaapi|vulkan|nvenc|cuvid|qsv|amf|mf|d3d12va|videotoolbox|v4l2m2m|rkmpp|mediacodec|omx|mmal|nvmpi)$/;
export const FILTER_SUFFIX = /_(vaapi|vulkan|cuda|npp|qsv|opencl|amf|vt|rkrga|d3d11)$/;
/** The pixel formats of frames in a device's memory. */
export const DEVICE_FORMATS =
  /\b(vaapi(_vld)?|qsv|cuda|vulkan|vdpau|d3d1[12]|dxva2_vld|videotoolbox(_vld)?|drm_prime)\b/g;
export const DEVICE_OPTIONS =
  /^(init_hw_device|filter_hw_device|vaapi_device|qsv_device|hwaccel_device(:.*)?|gpu(:.*)?)$/;
export const HWACCEL = /^hwaccel(:.*)?$/;
export const OUTPUT_FORMAT = /^hwaccel_output_format(:.*)?$/;

export interface HardwareCodec {
  /** libavcodec's name for the format. */
  avName: string;
  codec: Codec | undefined;
  suffix: string;
}

/** Of a name such as `hevc_qsv`. */
export function hardwareCodecOf(name: string | undefined): HardwareCodec | undefined {
  const suffix = CODEC_SUFFIX.exec(name ?? '')?.[1];
  if (!name || !suffix) return undefined;
  const avName = name.replace(CODEC_SUFFIX, '').replace(/^mpeg[12]$/, '$&video');
  return { avName, codec: codecWith('avName', avName), suffix };
}

function isHardwareFilter(name: string): boolean {
  return FILTER_SUFFIX.test(name) || /^(hw(upload|download|map)|libplacebo)$/.test(name);
}

export function decodesInHardware(input: FileArguments): boolean {
  return (optionValue(input, HWACCEL) ?? 'none') !== 'none' || hardwareCodecOf(codecOf(input)) !== undefined;
}

export function filtersOrEncodesInHardware(args: Arguments): boolean {
  return (
    args.outputs.some((output) => hardwareCodecOf(codecOf(output))) ||
    allFilters(args).some(({ name }) => isHardwareFilter(name))
  );
}

export function namesHardware(args: Arguments): boolean {
  const opensDevice = findOption(allOptions(args), /^(init_hw|vaapi|qsv)_device$/) !== undefined;
  const namesCodec = allOptions(args).some(({ name, value }) => VIDEO_CODEC.test(name) && hardwareCodecOf(value));
  return opensDevice || namesCodec || args.inputs.some(decodesInHardware) || filtersOrEncodesInHardware(args);
}

/** Whether frames reach an output in the device's memory, in a line that has been translated for that device. */
export function arrivesOnDevice(args: Arguments, output: FileArguments, type: DeviceType): boolean {
  const last = filtersBefore(args, output).findLast(({ name }) => isHardwareFilter(name));
  if (last && last.name !== 'libplacebo') return last.name !== 'hwdownload' && last.name !== 'hwmap';
  return args.inputs.some((input) => optionValue(input, OUTPUT_FORMAT) === type);
}
