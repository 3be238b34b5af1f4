import type { AvEncoder, AvFeed, AvGraphPlan } from '../../../src/model/av-graph.ts';
import type { Sabotage } from './runners.ts';

export function inGraph(change: (plan: AvGraphPlan, encoder: AvEncoder, feed: AvFeed) => unknown): Sabotage {
  return {
    plan(plan) {
      if (plan.framework === 'ffmpeg-graph' && plan.encoder) change(plan, plan.encoder, plan.inputs[0] as AvFeed);
    },
  };
}

export const filtered = (filters: string): Sabotage =>
  inGraph((plan) => Object.assign(plan, { filters, autoConvert: true }));
export const withOptions = (options: Record<string, string>): Sabotage =>
  inGraph((_, encoder) => Object.assign(encoder.options ?? {}, options));
