import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { KernelGpu, SystemProbe } from '../../../model/probe.ts';
import { codeOf } from '../../../system/errors.ts';
import { readKernelLog } from './kernel-log.ts';

const PCI_ADDRESS = /^[\da-f]{4,8}:[\da-f]{2}:[\da-f]{2}\.\d$/;
/** Intel, AMD and NVIDIA. Other display controllers count only if they have a render node. */
const CODEC_VENDORS = ['0x8086', '0x1002', '0x10de'];
const DRIVER_VARIABLES = /^(ANV_|RADV_|VK_|LIBVA_|GST_VA_|CUDA_|MESA_VK_|DRI_PRIME$)/;

/** Most of what is read here exists only with some drivers, or is hidden by a container. */
function ifPresent<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const textOf = (file: string): string | undefined => ifPresent(() => fs.readFileSync(file, 'utf8').trim());
const linkName = (link: string): string | undefined => ifPresent(() => path.basename(fs.readlinkSync(link)));

/** readdirSync calls scandir, which umockdev does not redirect. */
function namesIn(folder: string): string[] {
  const listing = ifPresent(() => fs.opendirSync(folder));
  const names: string[] = [];
  for (let entry = listing?.readSync(); entry; entry = listing?.readSync()) names.push(entry.name);
  listing?.closeSync();
  return names.sort();
}

function pciName(vendor: string, device: string): string | undefined {
  const ids = textOf('/usr/share/hwdata/pci.ids') ?? textOf('/usr/share/misc/pci.ids') ?? '';
  const start = ids.indexOf(`\n${vendor.slice(2)}  `);
  if (start < 0) return undefined;
  const [section = ''] = ids.slice(start + 1).split(/\n(?=[\da-f])/, 1);
  return new RegExp(`^\\t${device.slice(2)}  (.+)`, 'm').exec(section)?.[1];
}

function firmwareOf(folder: string, busName: string, bootMessages: readonly string[]): Record<string, string> {
  const found: [string, string | undefined][] = [['vbios', textOf(`${folder}/vbios_version`)]];
  for (const name of namesIn(`${folder}/fw_version`)) {
    const version = textOf(`${folder}/fw_version/${name}`);
    // amdgpu lists blocks that the chip lacks as version 0.
    if (Number(version) !== 0) found.push([name.replace(/_fw_version$/, ''), version]);
  }
  const nvidia = textOf(`/proc/driver/nvidia/gpus/${busName}/information`) ?? '';
  found.push(
    ['vbios', /^Video BIOS:\s*(\w\S*)/m.exec(nvidia)?.[1]],
    ['gsp', /^GPU Firmware:\s*(\d\S*)/m.exec(nvidia)?.[1]],
  );
  // Outside debugfs, i915 and xe name their firmware only in the log.
  for (const message of bootMessages.filter((text) => text.includes(busName))) {
    const [, name, version] = /\b(GuC|HuC|GSC) firmware .*version ([\d.]+)/.exec(message) ?? [];
    if (name) found.push([name.toLowerCase(), version]);
  }
  return Object.fromEntries(found.flatMap(([name, version]) => (version ? [[name, version]] : [])));
}

function describeGpu(folder: string, busName: string, bootMessages: readonly string[]): KernelGpu {
  const vendor = textOf(`${folder}/vendor`);
  const device = textOf(`${folder}/device`);
  const isPci = PCI_ADDRESS.test(busName) && vendor && device;
  return {
    busName,
    pci: isPci ? { vendorId: Number(vendor), deviceId: Number(device), name: pciName(vendor, device) } : undefined,
    kernelDriver: linkName(`${folder}/driver`),
    firmware: firmwareOf(folder, busName, bootMessages),
  };
}

function describeNode(name: string): KernelGpu['node'] {
  const node = { path: `/dev/dri/${name}`, number: textOf(`/sys/class/drm/${name}/dev`) ?? `226:${name.slice(7)}` };
  try {
    fs.closeSync(fs.openSync(node.path, 'r+'));
    return node;
  } catch (error) {
    const gid = ifPresent(() => fs.statSync(node.path).gid);
    const group = new RegExp(`^([^:\\n]+):[^:]*:${gid}:`, 'm').exec(textOf('/etc/group') ?? '')?.[1];
    return { ...node, error: codeOf(error), group };
  }
}

function kernelGpus(bootMessages: readonly string[]): KernelGpu[] {
  const nodes = new Set([...namesIn('/sys/class/drm'), ...namesIn('/dev/dri')].filter((name) => /^renderD/.test(name)));
  const withNodes = [...nodes].map((name) => {
    const folder = `/sys/class/drm/${name}/device`;
    return { ...describeGpu(folder, linkName(folder) ?? name, bootMessages), node: describeNode(name) };
  });
  const withoutNodes = namesIn('/sys/bus/pci/devices').flatMap((address) => {
    const folder = `/sys/bus/pci/devices/${address}`;
    const isGpu =
      textOf(`${folder}/class`)?.startsWith('0x03') && CODEC_VENDORS.includes(`${textOf(`${folder}/vendor`)}`);
    const isListed = withNodes.some(({ busName }) => busName === address);
    return isGpu && !isListed ? [describeGpu(folder, address, bootMessages)] : [];
  });
  return [...withNodes.filter(({ busName }) => busName !== 'vgem'), ...withoutNodes];
}

/** The driver manifests that the Vulkan loader reads, by its documented search order. */
function vulkanManifests({ env }: NodeJS.Process): string[] {
  const home = env.HOME ?? '';
  const roots = [
    env.XDG_CONFIG_HOME || `${home}/.config`,
    env.XDG_CONFIG_DIRS || '/etc/xdg',
    '/etc',
    env.XDG_DATA_HOME || `${home}/.local/share`,
    env.XDG_DATA_DIRS || '/usr/local/share:/usr/share',
  ].flatMap((list) => list.split(':').map((root) => path.join(root, 'vulkan/icd.d')));
  const chosen = env.VK_DRIVER_FILES || env.VK_ICD_FILENAMES;
  const places = chosen ? chosen.split(':') : [...(env.VK_ADD_DRIVER_FILES?.split(':') ?? []), ...roots];
  const files = places.flatMap((place) => [place, ...namesIn(place).map((name) => path.join(place, name))]);
  return [...new Set(files.filter((file) => file.endsWith('.json')))];
}

export function describeSystem(): SystemProbe {
  const log = readKernelLog({ after: -1 });
  const variables = Object.entries(process.env).filter(([name]) => DRIVER_VARIABLES.test(name));
  return {
    gpus: kernelGpus(log?.messages ?? []),
    kernelVersion: os.release(),
    machine: createHash('sha256').update(os.hostname()).digest('hex').slice(0, 8),
    mocked: process.env.UMOCKDEV_DIR !== undefined,
    flatpak: fs.existsSync('/.flatpak-info'),
    kernelLogReadable: log !== null,
    nvidiaModuleVersion:
      textOf('/sys/module/nvidia/version') ??
      /\s(\d+\.\d+[.\d]*)\s/.exec(textOf('/proc/driver/nvidia/version') ?? '')?.[1],
    env: Object.fromEntries(variables.map(([name, value]) => [name, value ?? ''])),
    vulkanManifests: vulkanManifests(process),
  };
}

/** The release of the CUDA library that this process has loaded, which only its file name tells. */
export function loadedCudaVersion(): string | null {
  return /\/libcuda\.so\.(\d{3,}[.\d]+)$/m.exec(textOf('/proc/self/maps') ?? '')?.[1] ?? null;
}
