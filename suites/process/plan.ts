import type { AvColour, AvGraphPlan } from '../../src/model/av-graph.ts';
import { hdrCapsFields } from '../../src/model/description.ts';
import { perFramework } from '../../src/model/framework.ts';
import type { Picture, Size } from '../../src/model/picture.ts';
import type { GstPlan, Observation, Plan } from '../../src/model/plan.ts';
import type { Api, Target } from '../../src/model/target.ts';
import { onDevice } from '../../src/plans/compositors.ts';
import { COLOUR_STANDARDS } from '../../src/plans/encode/request.ts';
import type { FilterRow, Request } from './filter-row.ts';
import { rangeOf } from './filters-av.ts';
import { isRgb, type SurfaceFormat } from './formats.ts';
import { FRAME_RATE, HDR10, outputSizeOf } from './operation.ts';
import { nameOf } from './support.ts';

const AV_TIME_BASE = { num: 1, den: 90000 };

/** The elements that take frames to a device's memory and back. VA-API's filters do that themselves. */
const GST_TRANSFERS: Partial<Record<Api, { upload: string; download: string }>> = {
  vulkan: { upload: 'vulkanupload', download: 'vulkandownload' },
  nvcodec: { upload: 'cudaupload', download: 'cudadownload' },
};
const ON_THE_CPU = ['capsfilter', 'videocrop'];
const AV_HDR10: AvColour = { ...COLOUR_STANDARDS.bt2020.av, transfer: 'smpte2084', range: 'tv' };

function observationOf({ to }: Request): Observation {
  return { send: true, conformTo: to.samples, description: true };
}

function framesOf(pictures: Picture[]) {
  return { kind: 'frames', source: { kind: 'pictures', pictures }, count: pictures.length, rate: FRAME_RATE } as const;
}

function capsOf(format: SurfaceFormat, { width, height }: Size, fields: readonly string[]): string {
  const geometry = `width=${width},height=${height},pixel-aspect-ratio=1/1`;
  return [`video/x-raw,format=${format.gstreamer}`, geometry, ...fields].join();
}

function colorimetryOf(format: SurfaceFormat): string {
  return `colorimetry=(string)${isRgb(format) ? 'sRGB' : 'bt709'}`;
}

function inputCaps({ operation, from, size }: Request): string {
  const fields =
    operation.kind === 'deinterlace'
      ? `interlace-mode=interleaved,field-order=${operation.order.replace('-', '-field-')}`
      : 'interlace-mode=progressive';
  const colours =
    operation.kind === 'tone-map' ? `colorimetry=(string)bt2100-pq,${hdrCapsFields(HDR10)}` : colorimetryOf(from);
  return capsOf(from, size, [`framerate=${FRAME_RATE.num}/${FRAME_RATE.den}`, fields, colours]);
}

/** What a filter must say by itself is left open. */
function outputCaps({ operation, to, size }: Request): string {
  return capsOf(to, outputSizeOf(operation, size), operation.kind === 'tone-map' ? [] : [colorimetryOf(to)]);
}

function planGst(target: Target, row: FilterRow, request: Request, pictures: Picture[]): GstPlan {
  const { upload, download } = GST_TRANSFERS[target.api] ?? {};
  const steps = row.chain(request).map((step) => {
    const name = nameOf(step);
    const element = ON_THE_CPU.includes(name) ? name : onDevice(target, name).join();
    return element + step.slice(name.length);
  });
  const chain = [
    'appsrc name=in',
    ...onDevice(target, upload),
    ...steps,
    ...onDevice(target, download),
    outputCaps(request),
    'appsink name=out sync=false',
  ];
  return {
    framework: 'gstreamer',
    pipeline: chain.join(' ! '),
    feeds: { in: [{ kind: 'caps', caps: inputCaps(request) }, framesOf(pictures), { kind: 'eos' }] },
    sinks: { out: observationOf(request) },
  };
}

function planAv(target: Target, row: FilterRow, request: Request, pictures: Picture[]): AvGraphPlan {
  const { operation, from } = request;
  const isHdr = operation.kind === 'tone-map';
  // scale_vulkan takes the matrix of its output from its input.
  const matrix = isRgb(from) && target.api !== 'vulkan' ? 'gbr' : 'bt709';
  const fields =
    operation.kind === 'deinterlace' ? [`setfield=${operation.order === 'top-first' ? 'tff' : 'bff'}`] : [];
  return {
    framework: 'ffmpeg-graph',
    device: target.avDevice,
    inputs: [
      {
        kind: 'feed',
        format: from.ffmpeg ?? from.samples,
        timeBase: AV_TIME_BASE,
        frameRate: FRAME_RATE,
        colour: isHdr ? AV_HDR10 : { ...COLOUR_STANDARDS.bt709.av, matrix, range: rangeOf(from) },
        hdr: isHdr ? HDR10 : undefined,
        items: [framesOf(pictures)],
      },
    ],
    filters: [...fields, ...(target.avDevice ? ['hwupload'] : []), ...row.chain(request)].join(),
    onDevice: target.avDevice !== undefined,
    observe: observationOf(request),
  };
}

export function planProcess(target: Target, row: FilterRow, request: Request, pictures: Picture[]): Plan {
  return perFramework(target, { gstreamer: planGst, ffmpeg: planAv })(target, row, request, pictures);
}
