import { CODECS } from '../../model/codec.ts';
import { type Driver, GPU_API_LABELS, GPU_APIS } from '../../model/device.ts';
import type { Inventory } from '../devices/inventory.ts';
import type { Gpu } from '../devices/join.ts';
import { failureText, isMissingLibrary } from '../devices/probing.ts';
import { type Diagnosis, note, problem } from './diagnosis.ts';

/** By kernel driver, in Debian's and Ubuntu's package names. */
const VA_PACKAGES: Readonly<Record<string, string>> = {
  i915: 'intel-media-va-driver-non-free (before Broadwell, i965-va-driver)',
  xe: 'intel-media-va-driver-non-free',
  amdgpu: 'mesa-va-drivers',
  radeon: 'mesa-va-drivers',
  nouveau: 'mesa-va-drivers',
};

const VULKAN_VIDEO_NEEDS: Readonly<Record<string, string>> = {
  anv: 'Mesa 23.1 or later',
  radv: 'Mesa 23.1 or later, current firmware, and no "novideo" in RADV_DEBUG',
  nvidia: "NVIDIA's driver 535 or later",
};

function accessTo({ kernel, device }: Gpu, { system }: Inventory): Diagnosis[] {
  if (!kernel) return [];
  const { node, kernelDriver } = kernel;
  if (!kernelDriver && !node)
    return [note('no kernel driver is bound to it', 'load its kernel module and see dmesg for why it failed')];
  if (!node) {
    const fix = kernelDriver === 'nvidia' ? 'load nvidia-drm' : `see dmesg for why ${kernelDriver} made none`;
    return Object.keys(device.drivers).length > 0 ? [] : [note(`it has no render node under ${kernelDriver}`, fix)];
  }
  if (node.error === undefined) return [];
  if (node.error === 'EACCES')
    return [
      problem(
        `no permission to open ${node.path}`,
        `sudo usermod -aG ${node.group ?? 'render'} $USER, then log in again`,
      ),
    ];
  const pass = system.flatpak ? 'run Flatpak with --device=dri' : `give the container the node (--device ${node.path})`;
  if (node.error === 'ENOENT' || node.error === 'EPERM')
    return [problem(`${node.path} is hidden from this process`, pass)];
  return [problem(`${node.path} does not open (${node.error})`, 'see dmesg; a lost device may need a reboot')];
}

function vaFailure({ failures, kernel }: Gpu, { system }: Inventory): Diagnosis[] {
  const failure = failures.va;
  if (!failure) return [];
  if (failure.how !== 'error')
    return [
      problem(
        `the VA-API driver ${failureText(failure)}`,
        `try vainfo --display drm --device ${kernel?.node?.path}, and report it to the driver's authors`,
      ),
    ];
  const packages = VA_PACKAGES[kernel?.kernelDriver ?? ''];
  const say = packages ? problem : note;
  if (isMissingLibrary(failure)) return [say('libva is not installed', 'install libva2 and libva-drm2')];
  const tried = [...failure.message.matchAll(/[^\s/]+_drv_video\.so/g)].map(([file]) => file);
  const text = `no VA-API driver started${tried.length > 0 ? ` (tried ${[...new Set(tried)].join(', ')})` : ''}: ${failure.message.split('\n')[0]}`;
  const forcedName = system.env.LIBVA_DRIVER_NAME;
  if (forcedName) return [say(text, `unset LIBVA_DRIVER_NAME, which forces "${forcedName}" on every GPU`)];
  return [say(text, packages ? `install ${packages}` : 'this GPU needs none if another API reaches it')];
}

function vulkanGaps({ device, vulkan, failures, kernel }: Gpu, inventory: Inventory): Diagnosis[] {
  if (failures.vulkan)
    return [
      problem(
        `the Vulkan driver ${failureText(failures.vulkan)}`,
        "try vulkaninfo, and report it to the driver's authors",
      ),
    ];
  if (!vulkan) {
    const { failure } = inventory.vulkan;
    if (!kernel?.node || kernel.node.error) return [];
    if (failure && isMissingLibrary(failure)) return [note('the Vulkan loader is not installed', 'install libvulkan1')];
    const chosen = ['VK_DRIVER_FILES', 'VK_ICD_FILENAMES'].find((name) => inventory.system.env[name]);
    const install = `install ${device.kernelDriver === 'nvidia' ? 'nvidia-vulkan-icd' : 'mesa-vulkan-drivers'}`;
    return [note('no Vulkan driver lists it', chosen ? `add its driver to ${chosen}` : install)];
  }
  const driver = device.drivers.vulkan;
  if (!driver || device.kind === 'software' || vulkan.videoExtensions.length > 0) return [];
  const needs = VULKAN_VIDEO_NEEDS[driver.name] ?? 'a driver that has it';
  return [note(`${driver.name} ${driver.version} has no Vulkan Video on it`, `it needs ${needs}`)];
}

function nvidiaGaps({ device, failures }: Gpu, { cuda, system }: Inventory): Diagnosis[] {
  if (device.kernelDriver !== 'nvidia') return [];
  const inKernel = system.nvidiaModuleVersion;
  const runtime = `install org.freedesktop.Platform.GL.nvidia-${inKernel?.replaceAll('.', '-') ?? 'VERSION'} (flatpak update)`;
  if (inKernel && cuda.libraryVersion && inKernel !== cuda.libraryVersion) {
    const fix = system.flatpak
      ? runtime
      : `reboot if the driver was just upgraded, or install the libraries of ${inKernel}`;
    return [problem(`NVIDIA's libraries are ${cuda.libraryVersion} and its kernel module is ${inKernel}`, fix)];
  }
  const install = (packages: string): string =>
    system.flatpak ? runtime : `install ${packages}; in a container, set NVIDIA_DRIVER_CAPABILITIES=all`;
  if (cuda.failure && isMissingLibrary(cuda.failure))
    return [note('the CUDA library is not installed', install('libcuda1'))];
  if (cuda.failure)
    return [problem(`CUDA ${failureText(cuda.failure)}`, 'check that nvidia-smi works and that nvidia-uvm is loaded')];
  const engines = [
    { name: 'NVDEC', failure: failures.nvcodec, library: 'libnvcuvid1' },
    { name: 'NVENC', failure: failures.nvenc, library: 'libnvidia-encode1' },
  ];
  const found = engines.flatMap(({ name, failure, library }) => {
    if (!failure) return [];
    if (isMissingLibrary(failure)) return [note(`the ${name} library is not installed`, install(library))];
    const fix = `check that the card has ${name} and that other programs leave a session free`;
    return [(failure.how === 'error' ? note : problem)(`${name} ${failureText(failure)}`, fix)];
  });
  return device.drivers.nvcodec || found.length > 0
    ? found
    : [note('CUDA does not list it', 'check CUDA_VISIBLE_DEVICES')];
}

function missingFromMesa({ description, capabilities }: Driver): string[] {
  if (!description?.includes('Mesa')) return [];
  return (['h264', 'h265'] as const)
    .filter((codec) => !capabilities.some((one) => one.codec === codec))
    .map((codec) => CODECS[codec].label);
}

function mesaCodecs({ device, vulkan }: Gpu): Diagnosis[] {
  return GPU_APIS.flatMap((api) => {
    const driver = device.drivers[api];
    const missing = driver && (api !== 'vulkan' || vulkan?.videoExtensions.length) ? missingFromMesa(driver) : [];
    if (missing.length === 0) return [];
    const cause =
      missing.length === 2 ? 'Mesa was built without them' : 'the GPU lacks it, or Mesa was built without it';
    const fix = 'use a Mesa built with -Dvideo-codecs=all (on Fedora, the mesa-*-freeworld packages)';
    return [note(`${GPU_API_LABELS[api]} has no ${missing.join(' or ')}: ${cause}`, fix)];
  });
}

function intelEncoders({ device }: Gpu): Diagnosis[] {
  const driver = device.drivers.va;
  const encoders = driver?.name === 'iHD' ? driver.capabilities.filter(({ operation }) => operation === 'encode') : [];
  const h264 = encoders.filter(({ codec }) => codec === 'h264');
  const notes: Diagnosis[] = [];
  if (h264.some(({ lowPower, rateModes }) => lowPower && rateModes && !rateModes.includes('cbr')))
    notes.push(
      note(
        'the low-power encoders have no CBR or VBR, as when the HuC firmware is not loaded',
        "install Intel's GPU firmware, and see dmesg for HuC; before Alder Lake, boot with i915.enable_guc=2",
      ),
    );
  // The chips that encode AV1 have only low-power encoders, in either build.
  if (h264.length > 0 && h264.every(({ lowPower }) => lowPower) && !encoders.some(({ codec }) => codec === 'av1'))
    notes.push(
      note('it has only low-power encoders, as in the free build of iHD', 'install intel-media-va-driver-non-free'),
    );
  return notes;
}

export function diagnoseDrivers(gpu: Gpu, inventory: Inventory): Diagnosis[] {
  return [accessTo, vaFailure, vulkanGaps, nvidiaGaps, mesaCodecs, intelEncoders].flatMap((examine) =>
    examine(gpu, inventory),
  );
}
