// Everything that an engine can be asked. Names that start with `gst` get GStreamer loaded first, outside the time-out.

import type { Picture } from '../../model/picture.ts';
import type { Plan } from '../../model/plan.ts';
import type { Trace } from '../../model/trace.ts';
import { av } from './av/addon.ts';
import { clipOperations } from './av/clips.ts';
import { describeFile, surveyByHeaders, surveyStream } from './av/describe.ts';
import { describeComponent, runAvGraph } from './av/graph/run.ts';
import { traceHeaders, traceTools } from './av/headers.ts';
import { runAvDecode } from './av/run.ts';
import { runCommand } from './command-run.ts';
import { tracing } from './faults.ts';
import { runFfmpegProgram } from './ffmpeg-program.ts';
import { gst, rescanPlugins } from './gst/addon.ts';
import { runGstreamer } from './gst/run.ts';
import { observeAll } from './observer.ts';
import { native, pixels } from './pixels.ts';
import { probeOperations } from './probe/addon.ts';
import { measureResources, peakResidentBytes } from './resources.ts';
import { generate, openSource } from './sources.ts';
import { timingOperations } from './timing.ts';

function run(plan: Plan): Trace | Promise<Trace> {
  switch (plan.framework) {
    case 'gstreamer':
      return runGstreamer(plan);
    case 'ffmpeg':
      return runAvDecode(plan);
    case 'ffmpeg-graph':
      return runAvGraph(plan);
    case 'ffmpeg-program':
      return runFfmpegProgram(plan);
    case 'command':
      return runCommand(plan);
    case 'none':
      return tracing('source', (trace) => observeAll(trace, openSource(plan.source), plan.observe, plan.count));
  }
}

export const operations = {
  run,
  generate,
  measure: ([a, b]: [Picture, Picture]) => pixels().measure(native(a), native(b), true),
  resources: measureResources,
  peakResidentBytes,
  gstVersion: () => gst().version(),
  gstRescan: rescanPlugins,
  gstElements: () => gst().factories(),
  gstDescribe: (factory: string) => gst().describe(factory),
  gstCapsAreSubset: ([subset, superset]: [string, string]) => gst().capsAreSubset(subset, superset),
  avComponents: () => av().components(),
  avDescribe: describeComponent,
  avDescribeFile: describeFile,
  avHeaders: traceHeaders,
  avTools: traceTools,
  avSurvey: surveyStream,
  avSurveyByHeaders: surveyByHeaders,
  ...clipOperations,
  ...probeOperations,
  ...timingOperations,
};

export type Operations = typeof operations;
