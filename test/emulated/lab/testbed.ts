// The /sys and /dev that umockdev's preload library shows in place of the real ones. The folder is written here
// rather than by umockdev-run, which would stand between a process and its exit signal and cannot change devices.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { EmulatedDevice } from './device.ts';

const DRM_MAJOR = 226;
/** preload/drm.cpp knows a node by this size and by its first word. */
const NODE_BYTES = 77;

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), `${content}\n`);
  }
}

function link(path: string, target: string): void {
  mkdirSync(dirname(path), { recursive: true });
  mkdirSync(target, { recursive: true });
  symlinkSync(relative(dirname(path), target), path);
}

function addPciDevice(sys: string, device: EmulatedDevice): string {
  const folder = join(sys, 'devices/pci0000:00', device.pciAddress);
  const idPair = (first: number, second: number): string => `${hex(first, 4)}:${hex(second, 4)}`.toUpperCase();
  writeFiles(folder, {
    vendor: `0x${hex(device.vendorId, 4)}`,
    device: `0x${hex(device.deviceId, 4)}`,
    subsystem_vendor: `0x${hex(device.subsystemVendorId, 4)}`,
    subsystem_device: `0x${hex(device.subsystemDeviceId, 4)}`,
    revision: `0x${hex(device.revision, 2)}`,
    class: '0x030000',
    uevent: [
      `DRIVER=${device.kernelDriver}`,
      'PCI_CLASS=30000',
      `PCI_ID=${idPair(device.vendorId, device.deviceId)}`,
      `PCI_SUBSYS_ID=${idPair(device.subsystemVendorId, device.subsystemDeviceId)}`,
      `PCI_SLOT_NAME=${device.pciAddress}`,
    ].join('\n'),
  });
  writeFiles(join(folder, 'fw_version'), device.firmware);
  link(join(folder, 'driver'), join(sys, 'bus/pci/drivers', device.kernelDriver));
  link(join(folder, 'subsystem'), join(sys, 'bus/pci'));
  link(join(sys, 'bus/pci/devices', device.pciAddress), folder);
  if (device.kernelDriver === 'nvidia') writeFiles(join(sys, 'module/nvidia'), { version: device.driverVersion });
  return folder;
}

function addRenderNode(root: string, pciFolder: string, { renderMinor, kernelDriver }: EmulatedDevice): void {
  const name = `renderD${renderMinor}`;
  const number = `${DRM_MAJOR}:${renderMinor}`;
  const folder = join(pciFolder, 'drm', name);
  writeFiles(folder, {
    dev: number,
    uevent: [`MAJOR=${DRM_MAJOR}`, `MINOR=${renderMinor}`, `DEVNAME=dri/${name}`, 'DEVTYPE=drm_minor'].join('\n'),
  });
  // The kernel's link goes up past the device and names it, and libudev and libdrm read that name.
  symlinkSync(join('../../..', relative(dirname(pciFolder), pciFolder)), join(folder, 'device'));
  link(join(folder, 'subsystem'), join(root, 'sys/class/drm'));
  link(join(root, 'sys/class/drm', name), folder);
  link(join(root, 'sys/dev/char', number), folder);

  const drmName = kernelDriver === 'nvidia' ? 'nvidia-drm' : kernelDriver;
  writeFileSync(join(root, 'dev/dri', name), `frameproof-node ${renderMinor} ${drmName}`.padEnd(NODE_BYTES));
  symlinkSync(number, join(root, 'dev/.node', `dri_${name}`));
}

export function writeTestbed(root: string, devices: EmulatedDevice[]): void {
  rmSync(root, { recursive: true, force: true });
  for (const folder of ['dev/dri', 'dev/.node', 'sys/class/drm', 'sys/bus']) {
    mkdirSync(join(root, folder), { recursive: true });
  }
  for (const device of devices) addRenderNode(root, addPciDevice(join(root, 'sys'), device), device);
}
