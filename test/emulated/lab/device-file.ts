// The file that the drivers read (common/device.cpp): a record a line, made of a type and tab-separated name=value
// fields. Every record belongs to the `device` record above it.
import type { CodecSupport, EmulatedApi, EmulatedDevice, Fault, ProcessingSupport, VaSupport } from './device.ts';
import { kernelMessages } from './kernel-messages.ts';

type Fields = Record<string, string | number | boolean | readonly (string | number)[] | undefined>;

function record(type: string, fields: Fields): string {
  const words = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${typeof value === 'boolean' ? Number(value) : value}`);
  const unfit = words.find((word) => /[\t\n]/.test(word));
  if (unfit) throw new Error(`an emulated device cannot hold a tab or a line break: ${JSON.stringify(unfit)}`);
  return [type, ...words].join('\t');
}

function supportRecord(type: string, fields: Fields, support: CodecSupport | ProcessingSupport): string {
  const { minSize, maxSize, ...rest } = support;
  return record(type, {
    ...fields,
    ...rest,
    minWidth: minSize?.width,
    minHeight: minSize?.height,
    maxWidth: maxSize.width,
    maxHeight: maxSize.height,
  });
}

function apiRecords(device: EmulatedDevice, api: EmulatedApi): string[] {
  const support = device[api];
  if (!support) return [];
  const { decode, encode, processing, ...traits }: VaSupport = support;
  const codecs = Object.entries({ decode, encode }).flatMap(([operation, table]) =>
    Object.entries(table).map(([codec, limits]) => supportRecord('codec', { api, operation, codec }, limits)),
  );
  return [record(api, traits), ...codecs, ...(processing ? [supportRecord('processing', {}, processing)] : [])];
}

function faultRecord({ size, ...rest }: Fault): string {
  return record('fault', { ...rest, ...size });
}

function deviceRecords(device: EmulatedDevice): string[] {
  const { name, pciAddress, vendorId, deviceId, renderMinor, driverVersion } = device;
  const uuid = device.uuid.replaceAll('-', '');
  if (!/^[\da-f]{32}$/i.test(uuid)) throw new Error(`${name}: the UUID "${device.uuid}" is not 32 hexadecimal digits`);
  return [
    record('device', { name, pciAddress, vendorId, deviceId, renderMinor, driverVersion, uuid }),
    ...apiRecords(device, 'va'),
    ...apiRecords(device, 'vulkan'),
    ...apiRecords(device, 'nvcodec'),
    ...device.faults.map(faultRecord),
    ...kernelMessages(device).map((message) => record('kernel-message', { ...message })),
  ];
}

export function deviceFile(devices: EmulatedDevice[]): string {
  for (const key of ['pciAddress', 'renderMinor'] as const) {
    const twin = devices.find((device, index) => devices.findIndex((other) => other[key] === device[key]) < index);
    if (twin) throw new Error(`two emulated devices have the ${key} ${twin[key]}`);
  }
  return [record('lab', { version: 1 }), ...devices.flatMap(deviceRecords), ''].join('\n');
}
