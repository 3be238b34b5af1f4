// Puts the target's device and API in the place of those that a line names.
import { type AvDevice, hasComponent, type Target } from '../../../../src/model/target.ts';
import { Unsupported } from '../../../../src/plans/unsupported.ts';
import {
  type Arguments,
  allOptions,
  codecOf,
  codecOption,
  type FileArguments,
  findOption,
  optionValue,
  removeOptions,
  VIDEO_CODEC,
} from './arguments.ts';
import { appendFilters, type Filter, graphOptions, isGenerated, mapFilters } from './filters.ts';
import {
  arrivesOnDevice,
  DEVICE_FORMATS,
  DEVICE_OPTIONS,
  type DeviceType,
  decodesInHardware,
  FILTER_SUFFIX,
  HWACCEL,
  hardwareCodecOf,
  OUTPUT_FORMAT,
} from './hardware.ts';

const DEVICE_NAME = 'gpu';
const PIXEL_FORMAT = /^pix_fmt(:.*)?$/;

interface ApiNames {
  encoderSuffix: string;
  deinterlacer: string;
  /** Its encoders also take frames from system memory. */
  encoderUploads: boolean;
}

const NAMES: Readonly<Record<DeviceType, ApiNames>> = {
  vaapi: { encoderSuffix: 'vaapi', deinterlacer: 'deinterlace_vaapi', encoderUploads: false },
  vulkan: { encoderSuffix: 'vulkan', deinterlacer: 'bwdif_vulkan', encoderUploads: false },
  cuda: { encoderSuffix: 'nvenc', deinterlacer: 'yadif_cuda', encoderUploads: true },
};

/** The surface that holds each format. */
export const SURFACES: Readonly<Record<string, string>> = {
  yuv420p: 'nv12',
  yuvj420p: 'nv12',
  yuv420p10le: 'p010le',
  yuv420p10: 'p010le',
};

export interface Translation {
  args: Arguments;
  /** The names of another API that were replaced, such as `h264_qsv`. */
  replaced: string[];
}

class Translator implements Translation {
  readonly args: Arguments;
  readonly replaced: string[] = [];
  readonly #target: Target;
  readonly #device: AvDevice;

  constructor(given: Arguments, target: Target, device: AvDevice) {
    this.args = structuredClone(given);
    this.#target = target;
    this.#device = device;
    const { args } = this;
    const { type, name, options = {} } = device;
    removeOptions(args, DEVICE_OPTIONS);
    const spec = [`${type}=${DEVICE_NAME}:${name}`, ...Object.entries(options).map((setting) => setting.join('='))];
    args.globals.unshift(
      { name: 'init_hw_device', value: spec.join(',') },
      { name: 'filter_hw_device', value: DEVICE_NAME },
    );
    for (const option of allOptions(args))
      if (PIXEL_FORMAT.test(option.name) || OUTPUT_FORMAT.test(option.name))
        option.value = this.#formats(option.value ?? '');
    const translated = (graph: string): string => mapFilters(graph, (filter) => this.#filter(filter));
    for (const option of graphOptions(args)) option.value = translated(option.value ?? '');
    for (const input of args.inputs.filter(isGenerated)) input.url = translated(input.url);
    for (const input of args.inputs.filter(decodesInHardware)) this.#decoder(input);
    for (const output of args.outputs) this.#encoder(output);
  }

  #replace(name: string, own: string): string {
    if (name !== own) this.replaced.push(name);
    return own;
  }

  #formats(text: string): string {
    return text.replace(DEVICE_FORMATS, (name) => this.#replace(name, this.#device.type));
  }

  #require(kind: 'encoder' | 'filter', name: string, own: string): string {
    if (hasComponent(this.#target, kind, own)) return this.#replace(name, own);
    const instead = name === own ? '' : `, to stand for ${name}`;
    throw new Unsupported(`FFmpeg ${this.#target.versions.ffmpeg} has no ${kind} ${own} for this target${instead}`);
  }

  #filter({ name, args }: Filter): Filter {
    const { type } = this.#device;
    const derived = /derive_device=(\w+)/.exec(args)?.[1];
    const withoutDevice = args.replace(/(^|:)(derive_)?device=\w+/, '').replace(/^:/, '');
    if (name === 'format') return { name, args: this.#formats(args) };
    if (name === 'hwupload_cuda') return { name: 'hwupload', args: '' };
    if (name === 'hwupload') return { name, args: withoutDevice };
    // QSV runs on VA-API's own surfaces.
    if (name === 'hwmap' && (derived === 'qsv' || derived === 'vaapi'))
      return { name: this.#replace(name, 'null'), args: '' };
    if ((name === 'hwmap' && derived) || name.endsWith('_opencl') || (name === 'libplacebo' && type !== 'vulkan'))
      throw new Unsupported(`the filter ${name} needs another API beside this target's ${type}`);
    if (!FILTER_SUFFIX.test(name)) return { name, args };
    if (name.endsWith(`_${type}`)) return { name: this.#require('filter', name, name), args };
    const stem = name.replace(FILTER_SUFFIX, '').replace(/^vpp$/, 'scale');
    if (!/^(deinterlace|yadif|bwdif)$/.test(stem))
      return { name: this.#require('filter', name, `${stem}_${type}`), args };
    if (args !== '') throw new Unsupported(`the options of ${name} mean something else to ${NAMES[type].deinterlacer}`);
    return { name: this.#require('filter', name, NAMES[type].deinterlacer), args };
  }

  #decoder(input: FileArguments): void {
    const { type } = this.#device;
    const asked = optionValue(input, HWACCEL);
    const decoder = codecOption(input);
    const wrapped = hardwareCodecOf(decoder?.value);
    if (decoder && wrapped) decoder.value = this.#replace(decoder.value ?? '', wrapped.avName);
    if (asked && asked !== 'auto') this.#replace(asked, type);
    input.options = input.options.filter(({ name }) => !HWACCEL.test(name));
    input.options.unshift({ name: 'hwaccel', value: type }, { name: 'hwaccel_device', value: DEVICE_NAME });
    // These two keep frames on the device without being told to.
    if ((asked === 'qsv' || asked === 'cuvid') && !findOption(input.options, OUTPUT_FORMAT))
      input.options.push({ name: 'hwaccel_output_format', value: type });
  }

  #encoder(output: FileArguments): void {
    const { type } = this.#device;
    const { encoderSuffix, encoderUploads } = NAMES[type];
    const asked = hardwareCodecOf(codecOf(output));
    for (const option of output.options) {
      const { name, value = '' } = option;
      if (VIDEO_CODEC.test(name) && hardwareCodecOf(value))
        option.value = this.#require('encoder', value, value.replace(/[^_]+$/, encoderSuffix));
    }
    if (!asked) return;
    const wouldUpload = asked.suffix !== 'vaapi' && asked.suffix !== 'vulkan';
    if (!wouldUpload || encoderUploads || arrivesOnDevice(this.args, output, type)) return;
    const format = optionValue(output, PIXEL_FORMAT);
    output.options = output.options.filter(({ name }) => !PIXEL_FORMAT.test(name));
    appendFilters(this.args, output, `format=${format ? (SURFACES[format] ?? format) : 'nv12|p010le'},hwupload`);
  }
}

/** Throws `Unsupported` where the target has nothing to stand for a part of the line. */
export function translate(args: Arguments, target: Target): Translation {
  if (!target.avDevice) throw new Unsupported('the ffmpeg line asks for hardware, and this target has none for FFmpeg');
  return new Translator(args, target, target.avDevice);
}
