// The package's public interface, for users' own Playwright specs. Everything here is a promise to keep.
import type { TestType } from '@playwright/test';
import { test as withFixtures } from './runner/fixtures.ts';
import type { TargetHandle } from './runner/target-handle.ts';

export type { Codec } from './model/codec.ts';
export type { Observation } from './model/plan.ts';
export type { FrameRecord, Trace, Track } from './model/trace.ts';
export { expect } from './runner/matchers.ts';
export type { TargetHandle };

export const test = withFixtures as unknown as TestType<{ target: TargetHandle }, object>;
