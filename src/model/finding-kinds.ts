// Every kind of finding. The type, the check of baselines' "# kinds:" lines and docs/findings.md all come from here.

export interface KindInfo {
  /** One sentence of Markdown for the manual, without a full stop. */
  meaning: string;
  /** The kind alone does not say what went wrong, so failures are grouped by their message too. */
  isVague?: boolean;
  /** The GPU may not survive another attempt, so the case is not run again for its logs. */
  endangersDevice?: boolean;
  /** Only a Vulkan layer or a comparison of repeats finds it, so a plain rerun that passes proves nothing. */
  needsSpecialRun?: boolean;
  /** By suite: the kind that an earlier release gave the same fault. Baselines may still use that name there. */
  formerly?: Readonly<Record<string, string>>;
}

type Kinds = Record<string, KindInfo>;

const WAS_QUALITY = { encode: 'quality-low' };

const FRAME_SEQUENCE = {
  'frames-dropped': { meaning: 'Expected frames are missing from the output' },
  'frames-duplicated': { meaning: 'A frame comes out too often, in addition to others or in their place' },
  'frames-extra': { meaning: 'There are more frames than expected', formerly: { encode: 'frames-duplicated' } },
  'frames-reordered': { meaning: 'The right frames come out in the wrong order' },
  'picture-unexpected': {
    meaning: 'A frame shows a source picture that should not be in the output',
    formerly: { encode: 'pixels-differ' },
  },
  'stamp-unreadable': {
    meaning: 'A frame is too damaged to tell which source picture it shows',
    formerly: { encode: 'pixels-differ' },
  },
  'output-delayed': {
    meaning: "Asked for low delay, a decoder holds more frames back than the stream's reorder depth",
  },
  'wrong-first-picture': { meaning: 'After a seek or a similar event, the output starts at the wrong picture' },
} satisfies Kinds;

const PICTURES = {
  'crop-not-applied': {
    meaning:
      'The picture is too large and contains the expected one, or raw output has padding rows between its planes',
  },
  'size-mismatch': { meaning: 'The size is wrong in any other way' },
  'format-mismatch': {
    meaning: 'The size is right, but the chroma subsampling or bit depth is wrong, even if only as declared',
  },
  'picture-shifted': {
    meaning: 'The whole picture has moved by a constant offset. The vacated edges may hold anything',
    formerly: WAS_QUALITY,
  },
  'stride-mismatch': {
    meaning: 'Rows were written with one stride and read with another, or each row is shifted further than the last',
  },
  'chroma-swapped': { meaning: 'Luma is right, and U and V are exchanged' },
  'surface-unwritten': {
    meaning:
      'The wrong samples are all zero and fill whole rows, columns or a fifth of a plane, or the frame is one flat colour',
    formerly: { composite: 'pixels-differ' },
  },
  'bit-depth-shift': {
    meaning: 'Every sample is shifted by some bits (kept, wrapped or clipped), byte-swapped, or has lost its low bits',
    formerly: WAS_QUALITY,
  },
  'range-mismatch': {
    meaning: 'Limited and full range were confused, in the samples or in what describes them',
    formerly: WAS_QUALITY,
  },
  rounding: { meaning: 'No sample is off by more than 1' },
  'region-corrupt': {
    meaning: 'The errors form one connected region, whose bounding box is at most 60% of the picture',
    formerly: WAS_QUALITY,
  },
  'film-grain-missing': { meaning: 'AV1: the picture equals a decode without film grain' },
  'film-grain-differs': {
    meaning: 'AV1: the picture has grain of the right strength, but not the grain that the stream specifies',
  },
  'pixels-differ': { meaning: 'The pixels are wrong, and no more specific kind fits', formerly: WAS_QUALITY },
} satisfies Kinds;

const DESCRIPTIONS = {
  'aspect-ratio-wrong': {
    meaning: 'A decoded frame or an encoded stream has another sample aspect ratio than its source',
  },
  'colour-description-wrong': { meaning: 'The matrix, primaries or transfer are not those of the source' },
  'chroma-siting-wrong': { meaning: 'A decoded frame has another chroma siting than the stream states' },
  'field-order-wrong': {
    meaning: 'A decoded frame has the wrong field first, or is wrongly called progressive or interlaced',
  },
  'hdr-metadata-wrong': {
    meaning: "A decoded frame has lost or changed the stream's mastering display or light level",
  },
  'flagged-corrupt': { meaning: 'A frame is right, and the decoder flags it as corrupt' },
} satisfies Kinds;

const PIPELINES = {
  'decoder-error': { meaning: 'The decoder reported an error', isVague: true },
  'encoder-error': { meaning: 'The encoder reported an error', isVague: true },
  'pipeline-error': { meaning: 'GStreamer or FFmpeg reported an error', isVague: true },
  'pipeline-stalled': { meaning: 'The pipeline neither ended nor reported an error in time', isVague: true },
  crash: { meaning: 'The process that ran the case died', isVague: true },
  'shutdown-failed': { meaning: 'The process died or hung after its last case, or died between two', isVague: true },
  timeout: { meaning: 'The case did not finish in time', isVague: true },
  'not-refused': { meaning: 'A stream that is broken on purpose was decoded without any error', isVague: true },
  'not-recovered': {
    meaning: 'After lost or truncated packets, the frames from the next keyframe on are wrong, missing or out of order',
  },
  nondeterministic: { meaning: 'Two decodes of the same stream gave different output', needsSpecialRun: true },
  'disappears-with-logging': {
    meaning: 'The case passed when it was run again with logging on. The first result stands',
  },
  'validation-error': {
    meaning: 'With `--validation`, the Vulkan validation layer reported a broken rule',
    isVague: true,
    needsSpecialRun: true,
  },
  assertion: { meaning: 'An assertion in your own Playwright spec failed', isVague: true },
} satisfies Kinds;

const DEVICES = {
  'software-fallback': {
    meaning: 'A software decoder was in the pipeline, or a frame from FFmpeg was not in GPU memory',
  },
  'hardware-refused': {
    meaning: 'FFmpeg could not set up the hardware decoder for a stream that the driver advertises',
    isVague: true,
  },
  'wrong-device': { meaning: 'The work was done on another GPU' },
  'device-unconfirmed': { meaning: 'Nothing shows which GPU did the work' },
  'gpu-hang': {
    meaning: 'The kernel logged a hang, fault or reset of this GPU. The case fails even if its pictures were right',
    isVague: true,
    endangersDevice: true,
  },
  'gpu-hang-unknown': {
    meaning:
      'The case crashed or timed out and the kernel log is unreadable, or a logged hang may belong to any of several GPUs',
    isVague: true,
  },
  'device-lost': { meaning: 'After a failure or a hang, a new process could not use the GPU', endangersDevice: true },
  'probe-failed': {
    meaning: 'The GPU is present and has a driver, which crashed, hung, failed or offered no codec when it was probed',
    isVague: true,
  },
  'target-gone': { meaning: 'The baseline lists passes for a target that the run did not find' },
  'device-busy': { meaning: 'NVENC had no free session. Other programs count towards its limit' },
} satisfies Kinds;

const ENCODING = {
  undecodable: { meaning: 'The software decoder reports errors in the encoded stream' },
  'quality-low': { meaning: 'PSNR or SSIM against the source is below its floor' },
  'quality-drifts': {
    meaning: 'At one QP, the pictures get worse the further they are from the keyframe',
    formerly: WAS_QUALITY,
  },
  'level-exceeded': {
    meaning: 'The size, frame rate, bitrate or reference count is beyond the level that the stream declares',
  },
  'profile-violated': { meaning: 'The stream uses a tool or a format that its declared profile lacks' },
  'syntax-violated': {
    meaning: "H.264: the headers break a rule for numbering pictures, which FFmpeg's decoder forgives",
  },
  'dpb-too-small': { meaning: 'The stream needs more picture buffers than it declares' },
  'reorder-depth-exceeded': {
    meaning: 'The stream reorders more pictures than it declares',
    formerly: { encode: 'frames-dropped' },
  },
  'frame-rate-wrong': { meaning: 'The stream declares a fixed frame rate that is not that of the source' },
  'profile-wrong': { meaning: 'The stream declares another profile than was asked for' },
  'level-wrong': { meaning: 'The stream declares another level than was asked for' },
  'qp-ignored': { meaning: 'A higher QP did not lower both the size and the PSNR' },
  'qp-wrong': { meaning: "The QP in the stream's headers is not the one that was asked for" },
  'quality-level-ignored': { meaning: 'The low and the high quality level give the same pictures' },
  'quality-level-reversed': { meaning: 'The high quality level is both larger and worse than the low one' },
  'bitrate-missed': { meaning: 'The average bitrate is too far from the target' },
  'bitrate-padded': { meaning: 'The bitrate is met with filler, on footage that could use every bit' },
  'bitrate-wasted': { meaning: 'A higher bitrate does not give better pictures' },
  'bitrate-change-missed': { meaning: 'The encoder met its first bitrate, but not the one that was set while it ran' },
  'peak-exceeded': { meaning: 'The average bitrate of a VBR stream is above its peak' },
  'buffer-underflow': { meaning: "A frame is larger than what a decoder's buffer would hold at that moment" },
  'b-frames-ignored': { meaning: 'B frames were asked for, and the stream has none' },
  'frame-types-wrong': { meaning: 'The I, P and B frames are not in the pattern that was asked for' },
  'key-interval-wrong': { meaning: 'Keyframes are not at the interval that was asked for' },
  'forced-keyframe-wrong': { meaning: 'A forced keyframe is missing or in the wrong place' },
  'keyframe-flag-wrong': { meaning: "The packets' keyframe flags disagree with the bitstream" },
  'keyframe-not-independent': {
    meaning: 'Decoding from a later keyframe gives other frames than decoding from the start',
  },
  'slices-wrong': { meaning: 'A picture has another number of slices than was asked for' },
  'tiles-wrong': { meaning: 'A picture has other columns or rows of tiles than were asked for' },
  'references-wrong': { meaning: 'Pictures are predicted from fewer or more references than were asked for' },
  'roi-ignored': { meaning: 'A region of interest is coded no better than the rest of the picture' },
  'intra-refresh-wrong': { meaning: 'Under intra refresh a damaged picture does not heal, or heals all in one frame' },
  'frame-size-exceeded': { meaning: 'A coded frame is larger than the limit that was set' },
  'quality-factor-ignored': {
    meaning: 'Under ICQ or QVBR, the quality factor does not move both the size and the PSNR',
  },
} satisfies Kinds;

const COMPOSITING = {
  'alpha-ignored': { meaning: 'A translucent layer was drawn opaque' },
  'z-order-wrong': { meaning: 'The layers were stacked in reverse, or in the order in which they were connected' },
  'layer-missing': { meaning: 'A layer was not drawn, or lies below the base layer' },
  'layer-offset': { meaning: 'A layer or a scaled picture is one or two pixels out of place' },
  'matrix-mismatch': { meaning: 'The input was read, or the output written, with the wrong colour matrix' },
  'wrong-input-frame': { meaning: 'A layer shows a frame from the wrong time' },
} satisfies Kinds;

const PROCESSING = {
  'orientation-wrong': { meaning: 'The picture was turned or mirrored in another way than was asked, or not at all' },
  'border-wrong': { meaning: 'A padded picture is right, and its border is not of the colour that was asked for' },
  'channels-swapped': { meaning: 'The red, green and blue of a picture are in another order' },
  'wrong-field': { meaning: 'A deinterlaced frame shows another field than the one of its time' },
  combing: { meaning: 'Where there is motion, a deinterlaced frame shows two fields, in alternate rows or blended' },
  'still-area-changed': { meaning: 'Deinterlacing changed a part of the picture that does not move' },
  'neutral-changes-picture': { meaning: 'A filter changed the picture at its neutral setting' },
  'filter-ignored': { meaning: 'A filter or its setting had no effect, or too little to count' },
  'filter-reversed': { meaning: 'A setting moved the picture the wrong way' },
  'filter-side-effect': {
    meaning: 'A filter changed what it should leave alone, as when brightness changes the colours',
  },
  'tones-not-monotonic': { meaning: 'After tone mapping, a brighter grey is darker than a dimmer one' },
  'tones-misplaced': {
    meaning: 'After tone mapping, black is not dark, the peak is not bright or the shadows are flat',
  },
  'highlights-clipped': { meaning: 'After tone mapping, highlights of different brightness are the same' },
  'grey-tinted': { meaning: 'After tone mapping, a grey has colour' },
} satisfies Kinds;

const TIMESTAMPS = {
  'time-on-wrong-picture': { meaning: "A picture has another picture's timestamp" },
  'times-rebuilt': { meaning: 'Uneven timestamps went in and evenly spaced ones came out' },
  'times-drift': { meaning: 'The error in the timestamps grows from frame to frame' },
  'times-shifted': { meaning: 'All timestamps are off by the same amount' },
  'time-wrong': { meaning: 'A timestamp is wrong, and no more specific kind fits' },
  'time-missing': { meaning: 'A frame has no timestamp' },
  'time-repeated': { meaning: 'Two frames have the same timestamp' },
  'time-negative': { meaning: 'A timestamp is below zero' },
  'time-outside-segment': { meaning: "A timestamp lies outside its buffer's GStreamer segment" },
  'time-backwards': { meaning: '`inspect`: a timestamp is earlier than the one before it' },
  'time-gap': { meaning: '`inspect`: in a constant-rate stream, a step is at least 1.6 times the usual one' },
  'time-early': { meaning: '`inspect`: in a constant-rate stream, a step is at most 0.6 times the usual one' },
  'duration-wrong': { meaning: 'A frame has the wrong duration' },
  'dts-after-pts': { meaning: "A packet's DTS is later than its PTS" },
  'dts-too-early': { meaning: "A packet's DTS lies further before its PTS than any reordering needs" },
  'dts-not-rising': { meaning: "A packet's DTS is not later than the one before it" },
  'dts-missing': { meaning: 'An encoder that reorders frames gave a packet no DTS' },
  'rtp-timestamp-wrong': { meaning: 'An RTP packet has the wrong timestamp' },
  'rtp-sequence-wrong': { meaning: 'An RTP packet has the wrong sequence number' },
  'rtp-malformed': { meaning: 'The lines in an RTP packet do not fit the picture' },
} satisfies Kinds;

const TIMECODES = {
  'timecode-on-wrong-picture': { meaning: "A picture has another picture's timecode" },
  'timecodes-shifted': { meaning: 'All timecodes are off by the same number of frames' },
  'timecode-even-only': { meaning: 'Frame numbers are rounded down to even ones' },
  'timecode-scaled': { meaning: 'Frame numbers are halved or doubled' },
  'drop-frame-lost': { meaning: 'The drop-frame flag is gone' },
  'timecode-wrong': { meaning: 'A timecode is wrong, and no more specific kind fits' },
  'timecode-invalid': { meaning: 'The timecode does not exist at this frame rate, such as `00:01:00;00`' },
  'timecode-missing': { meaning: 'A picture has no timecode' },
  'timecode-rate-wrong': { meaning: 'The timecode states the wrong frame rate' },
  'timecode-field-wrong': { meaning: 'Both fields of a frame have the same field number' },
  'timecode-out-of-step': { meaning: 'Timecodes and timestamps do not advance together' },
  'ancillary-missing': { meaning: 'A picture has lost some or all of its packets of ancillary data' },
  'ancillary-changed': {
    meaning: "A picture has an ancillary packet that was altered, moved, repeated or another picture's",
  },
  'ancillary-damaged': { meaning: '`inspect`: ancillary data is cut short or lost, or fails its parity or checksum' },
  'timecode-jump': { meaning: '`inspect`: a timecode is further on than either the frame count or the time explains' },
  'timecode-repeated': { meaning: '`inspect`: a timecode is the same as the one before it' },
  'timecode-backwards': { meaning: '`inspect`: a timecode is earlier than the one before it' },
  'drop-frame-changed': { meaning: '`inspect`: the drop-frame flag changes within the file' },
  'timecode-unreadable': { meaning: '`inspect`: the file has a timecode that cannot be parsed' },
} satisfies Kinds;

const SCENARIOS = {
  'bytes-differ': {
    meaning: 'The coded output differs from that of the `same-as` pipeline, or `cmp` or `diff` finds a difference',
  },
  'caps-wrong': { meaning: 'Caps are not within those that the scenario expects' },
  'property-wrong': { meaning: "An element's property does not have the expected value" },
  'element-unused': { meaning: 'An element named in `uses` was not in the pipeline' },
  'error-missing': { meaning: 'The pipeline should report an error, and did not', isVague: true },
  'error-wrong': { meaning: 'The pipeline reported another error than the expected one', isVague: true },
  'falls-behind': { meaning: "A live pipeline's delay grew by more than `lag`" },
  'too-slow': { meaning: 'The throughput is below the required share of the other pipeline' },
  'memory-grows': { meaning: 'The process gained more memory than `growth` allows' },
  'descriptors-grow': { meaning: 'The process gained more file descriptors than `growth` allows' },
  'threads-grow': { meaning: 'The process gained more threads than `growth` allows' },
  'nothing-to-check': { meaning: 'An expectation had no frames to look at, so it cannot pass' },
} satisfies Kinds;

const NOT_JUDGED = {
  unsupported: { meaning: 'The driver or the framework lacks what the case needs', isVague: true },
  skipped: { meaning: 'A baseline or a spec skips the case', isVague: true },
  'input-missing': { meaning: 'The input file does not exist' },
  'input-damaged': { meaning: 'The input file does not match the checksum that its suite gives' },
  'bad-input': {
    meaning: 'The input is empty, is not video, or cannot be used for another reason that the message gives',
  },
  'harness-error': { meaning: 'Frameproof or its reference decoder went wrong', isVague: true },
  'disk-full': { meaning: 'The case did not pass, and a disk was full. `--resume` runs it again' },
  interrupted: { meaning: 'The run was killed, or the machine went down, while this case was running' },
  'not-run': { meaning: 'In a report: the run ended before this case' },
  incomplete: { meaning: 'In a JUnit report: the run as a whole has a gap' },
} satisfies Kinds;

/** By the heading under which the manual lists them. */
export const KINDS_BY_TOPIC = {
  'Missing, extra and misplaced frames': FRAME_SEQUENCE,
  'Wrong pictures': PICTURES,
  'What is said of the pictures': DESCRIPTIONS,
  'Errors, crashes and unstable results': PIPELINES,
  'The GPU': DEVICES,
  Encoding: ENCODING,
  Compositing: COMPOSITING,
  Processing: PROCESSING,
  Timestamps: TIMESTAMPS,
  Timecodes: TIMECODES,
  Scenarios: SCENARIOS,
  'Cases that were not judged': NOT_JUDGED,
};

type KeysOfEach<Table> = Table extends unknown ? keyof Table : never;
export type FindingKind = KeysOfEach<(typeof KINDS_BY_TOPIC)[keyof typeof KINDS_BY_TOPIC]>;

const KINDS = new Map<string, KindInfo>(Object.values(KINDS_BY_TOPIC).flatMap((kinds: Kinds) => Object.entries(kinds)));

export const FINDING_KINDS = [...KINDS.keys()] as FindingKind[];

/** Undefined for a mistyped name, and for a kind in a run folder that a later release wrote. */
export function kindInfo(name: string): KindInfo | undefined {
  return KINDS.get(name);
}

export function isAboutPixels(kind: FindingKind): boolean {
  return kind in PICTURES;
}
