// Uncompressed video over RTP on 127.0.0.1. A frame is sent only once the last has been read from the socket, whose
// buffer holds a whole one, so no load on the machine can lose a packet.

import dgram from 'node:dgram';
import { once } from 'node:events';
import { endingFindings } from '../../src/checks/ending.ts';
import { firstOfEachKind } from '../../src/checks/findings.ts';
import { checkPictures } from '../../src/checks/timing/pictures.ts';
import { checkTimes } from '../../src/checks/timing/times.ts';
import type { CaseContext } from '../../src/engine/case-context.ts';
import type { Finding } from '../../src/model/finding.ts';
import type { FeedItem, GeneratedSource, GstPlan, PictureSource, Step } from '../../src/model/plan.ts';
import { judged, type Outcome } from '../../src/model/result.ts';
import type { Target } from '../../src/model/target.ts';
import { NANOSECOND_BASE, rescale } from '../../src/model/time.ts';
import { type Trace, trackOf } from '../../src/model/trace.ts';
import { elementOf } from '../../src/plans/unsupported.ts';
import { type Seen, seenFrames } from '../timing/judge.ts';
import { type DuePicture, duePictures, MPEG_CLOCK, RATES, withoutDurations } from '../timing/pacing.ts';
import type { RtpCase } from './case.ts';
import { depacketise, PAYLOAD_TYPE, packetise } from './rfc4175.ts';

const LOOPBACK = '127.0.0.1';
/** Some 26 packets, where Linux's default socket buffer holds about 90. */
const SOURCE: GeneratedSource = { kind: 'generated', width: 192, height: 64, format: 'yuv422p10le' };
const BIND_ATTEMPTS = 3;

async function freePort(): Promise<number> {
  const socket = dgram.createSocket('udp4').bind(0, LOOPBACK);
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

function newest(target: Target, name: string): string {
  return target.offers[`${name}2`] ?? elementOf(target, name);
}

function rtpCaps({ rate }: RtpCase): string {
  const { num, den } = RATES[rate];
  const fields = {
    sampling: 'YCbCr-4:2:2',
    depth: 10,
    width: SOURCE.width,
    height: SOURCE.height,
    colorimetry: 'BT709-2',
    exactframerate: `${num}/${den}`,
  };
  const stated = Object.entries(fields).map(([name, value]) => `${name}=(string)${value}`);
  return [`application/x-rtp,media=video,clock-rate=90000,encoding-name=RAW,payload=${PAYLOAD_TYPE}`, ...stated].join();
}

/** What goes into the sender, frame by frame. */
async function itemsOf(context: CaseContext, testCase: RtpCase, due: readonly DuePicture[]): Promise<FeedItem[][]> {
  if (testCase.sender === 'framework')
    return due.map(({ stamp: index, time: pts, duration }) => [
      { kind: 'frame', source: SOURCE, index, pts, duration },
    ]);
  const frames: FeedItem[][] = [];
  for (const { stamp: index, time } of due) {
    const picture = await context.oracle.call('generate', { source: SOURCE, index });
    const timestamp = testCase.firstTimestamp + Number(rescale(time, NANOSECOND_BASE, MPEG_CLOCK));
    const packets = packetise(picture, timestamp, testCase.firstSequence + frames.flat().length);
    frames.push(packets.map((data) => ({ kind: 'bytes', data, pts: time })));
  }
  return frames;
}

/** With `port`, through the socket; `counts` is then how many packets each frame takes. Without, only the sender runs. */
function planOf(
  target: Target,
  testCase: RtpCase,
  frames: readonly FeedItem[][],
  wire?: { port: number; counts: number[] },
): GstPlan {
  const { num, den } = RATES[testCase.rate];
  const rawCaps = `video/x-raw,format=UYVP,width=${SOURCE.width},height=${SOURCE.height},framerate=${num}/${den},colorimetry=bt709`;
  const caps: FeedItem = { kind: 'caps', caps: testCase.sender === 'own' ? rtpCaps(testCase) : rawCaps };
  const numbering = `pt=${PAYLOAD_TYPE} timestamp-offset=${testCase.firstTimestamp} seqnum-offset=${testCase.firstSequence}`;
  const sender = [
    'appsrc name=source',
    ...(testCase.sender === 'own' ? [] : [`${elementOf(target, 'rtpvrawpay')} ${numbering}`]),
  ];
  const sink = 'appsink name=out sync=false async=false';
  const sinks = { out: { stamps: true, packetData: true } } as const;
  if (!wire) {
    const feeds = { source: [caps, ...frames.flat(), { kind: 'eos' } as const] };
    return { framework: 'gstreamer', pipeline: [...sender, sink].join(' ! '), feeds, sinks };
  }
  const udpsrc = newest(target, 'udpsrc');
  const receiver = [
    `${udpsrc} name=socket address=${LOOPBACK} port=${wire.port}${udpsrc === 'udpsrc' ? ' reuse=false' : ''}`,
  ];
  // With mode none, times come from the RTP timestamps alone, and not from when packets arrive.
  if (testCase.receiver === 'framework')
    receiver.push(`${elementOf(target, 'rtpjitterbuffer')} mode=none latency=0`, newest(target, 'rtpvrawdepay'));
  sender.push(
    `${elementOf(target, 'udpsink')} host=${LOOPBACK} port=${wire.port} bind-address=${LOOPBACK} sync=false async=false`,
  );
  let sent = 0;
  const steps = frames.flatMap((items, frame): Step[] => {
    sent += wire.counts[frame] ?? 0;
    return [
      { do: 'feed', source: 'source', items },
      { do: 'wait', until: { frames: sent, track: 'socket.src' } },
    ];
  });
  const all = testCase.receiver === 'own' ? sent : frames.length;
  return {
    framework: 'gstreamer',
    pipeline: [sender, [...receiver, sink]].map((chain) => chain.join(' ! ')).join(' '),
    properties: { socket: { caps: rtpCaps(testCase) } },
    feeds: { source: [caps] },
    sinks,
    watch: ['socket.src'],
    steps: [{ do: 'state', state: 'playing' }, ...steps, { do: 'wait', until: { frames: all } }],
  };
}

/** The sender alone shows how it divides each frame. */
async function packetCounts(context: CaseContext, testCase: RtpCase, frames: readonly FeedItem[][]): Promise<number[]> {
  if (testCase.sender === 'own') return frames.map((items) => items.length);
  const { packets } = trackOf(await context.engine.run(planOf(context.target, testCase, frames)));
  return frames.map(([item]) => packets.filter(({ pts }) => item?.kind === 'frame' && pts === item.pts).length);
}

/** Another program may take the port first. The receiver then fails to start, and nothing has been sent. */
async function transmit(context: CaseContext, testCase: RtpCase, frames: readonly FeedItem[][]): Promise<Trace> {
  const counts = await packetCounts(context, testCase, frames);
  for (let attempt = 1; ; attempt++) {
    const trace = await context.engine.run(
      planOf(context.target, testCase, frames, { port: await freePort(), counts }),
    );
    const refusal = trace.messages.find(({ level, source }) => level === 'error' && source === 'socket');
    if (!refusal || trackOf(trace, 'socket.src').packets.length > 0) return trace;
    if (attempt === BIND_ATTEMPTS) throw new Error(`cannot listen on ${LOOPBACK}: ${refusal.text}`);
  }
}

async function observe(context: CaseContext, source: PictureSource, count: number): Promise<Seen[]> {
  return seenFrames(
    trackOf(await context.oracle.run({ framework: 'none', source, count, observe: { stamps: true } })),
    'pts',
  );
}

async function readPackets(
  context: CaseContext,
  testCase: RtpCase,
  trace: Trace,
): Promise<{ seen: Seen[]; findings: Finding[] }> {
  const packets = trackOf(trace).packets.flatMap(({ data }) => data ?? []);
  const { frames, findings } = depacketise(packets, SOURCE, testCase.firstSequence);
  const pictures = await observe(
    context,
    { kind: 'pictures', pictures: frames.map(({ picture }) => picture) },
    frames.length,
  );
  const timeOf = (timestamp = 0): bigint =>
    rescale(BigInt((timestamp - testCase.firstTimestamp) >>> 0), MPEG_CLOCK, NANOSECOND_BASE);
  return {
    seen: pictures.map((one, frame) => ({ ...one, time: timeOf(frames[frame]?.timestamp) })),
    findings: firstOfEachKind(findings),
  };
}

export async function runRtp(testCase: RtpCase, context: CaseContext): Promise<Outcome> {
  const due = duePictures(testCase);
  const trace = await transmit(context, testCase, await itemsOf(context, testCase, due));
  const isOwn = testCase.receiver === 'own';
  const { seen, findings } = isOwn
    ? await readPackets(context, testCase, trace)
    : { seen: seenFrames(trackOf(trace), 'pts'), findings: [] };
  const pictures = (await observe(context, SOURCE, due.length)).map(({ hashes }, stamp) => ({ stamp, hashes }));
  return judged([
    ...endingFindings(trace),
    ...findings,
    ...checkPictures(seen, pictures),
    // A receiver's timeline starts when the first packet arrives.
    ...checkTimes(seen, withoutDurations(due), { crossed: [MPEG_CLOCK], isRelative: !isOwn }),
  ]);
}
