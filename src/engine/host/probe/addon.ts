// src/engine/host/probe: asking the kernel and the drivers what they have.
import type {
  CudaDevice,
  NvdecAnswer,
  NvdecQuery,
  NvencCodec,
  VaProbe,
  VulkanAnswer,
  VulkanDevice,
  VulkanQuery,
} from '../../../model/probe.ts';
import { loadAddon } from '../addons.ts';
import { readKernelLog } from './kernel-log.ts';
import { describeSystem, loadedCudaVersion } from './system.ts';

interface ProbeAddon {
  describeVa(node: string): VaProbe;
  exerciseVa(node: string): void;
  copyOnVa(node: string): void;
  listVulkan(): VulkanDevice[];
  queryVulkan(index: number, queries: VulkanQuery[]): VulkanAnswer[];
  exerciseVulkan(index: number): void;
  listCuda(): CudaDevice[];
  queryNvdec(ordinal: number, queries: NvdecQuery[]): NvdecAnswer[];
  queryNvenc(ordinal: number): NvencCodec[];
  exerciseCuda(ordinal: number): void;
}

const addon = (): ProbeAddon => loadAddon<ProbeAddon>('probe');

/** One call reaches one API and at most one device, so that a crash or a hang has one culprit. */
export const probeOperations = {
  loadProbes: (): void => void addon(),
  describeSystem,
  readKernelLog,
  loadedCudaVersion,
  describeVa: (node: string): VaProbe => addon().describeVa(node),
  exerciseVa: (node: string): void => addon().exerciseVa(node),
  copyOnVa: (node: string): void => addon().copyOnVa(node),
  listVulkan: (): VulkanDevice[] => addon().listVulkan(),
  queryVulkan: ({ index, queries }: { index: number; queries: VulkanQuery[] }): VulkanAnswer[] =>
    addon().queryVulkan(index, queries),
  exerciseVulkan: (index: number): void => addon().exerciseVulkan(index),
  listCuda: (): CudaDevice[] => addon().listCuda(),
  queryNvdec: ({ ordinal, queries }: { ordinal: number; queries: NvdecQuery[] }): NvdecAnswer[] =>
    addon().queryNvdec(ordinal, queries),
  queryNvenc: (ordinal: number): NvencCodec[] => addon().queryNvenc(ordinal),
  exerciseCuda: (ordinal: number): void => addon().exerciseCuda(ordinal),
};
