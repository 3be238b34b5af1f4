import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

export const STAND_IN_VERSION = '570.86.16';

/** What GStreamer 1.22 to 1.28 looks up before it registers anything, beyond what libraries.cc has. */
const REFUSED = `
  cuCtxEnablePeerAccess cuCtxDisablePeerAccess cuCtxGetLimit cuCtxSetLimit cuGraphicsMapResources
  cuGraphicsUnmapResources cuGraphicsResourceSetMapFlags cuGraphicsSubResourceGetMappedArray
  cuGraphicsResourceGetMappedPointer cuGraphicsUnregisterResource cuMemAlloc cuMemAllocPitch cuMemAllocHost cuMemcpy2D
  cuMemcpy2DAsync cuMemcpyDtoD cuMemcpyDtoDAsync cuMemcpyDtoH cuMemcpyDtoHAsync cuMemcpyHtoD cuMemcpyHtoDAsync cuMemFree
  cuMemFreeHost cuMemsetD2D8 cuMemsetD2D8Async cuMemsetD2D16 cuMemsetD2D16Async cuMemsetD2D32 cuMemsetD2D32Async
  cuStreamCreate cuStreamDestroy cuStreamSynchronize cuModuleLoadData cuModuleUnload cuModuleGetFunction
  cuTexObjectCreate cuTexObjectDestroy cuLaunchKernel cuEventCreate cuEventDestroy cuEventRecord cuEventSynchronize
  cuIpcGetEventHandle cuIpcOpenEventHandle cuIpcGetMemHandle cuIpcOpenMemHandle cuIpcCloseMemHandle
  cuGraphicsGLRegisterImage cuGraphicsGLRegisterBuffer cuGLGetDevices cuGraphicsEGLRegisterImage
  cuGraphicsResourceGetMappedEglFrame cuvidCtxLockCreate cuvidCtxLockDestroy cuvidCtxLock cuvidCtxUnlock
  cuvidCreateDecoder cuvidDestroyDecoder cuvidDecodePicture cuvidCreateVideoParser cuvidParseVideoData
  cuvidDestroyVideoParser cuvidMapVideoFrame cuvidMapVideoFrame64 cuvidUnmapVideoFrame cuvidUnmapVideoFrame64`;

/** Builds the stand-in for NVIDIA's libraries in a folder, to be put on LD_LIBRARY_PATH. */
export function buildNvidiaStandIn(folder: string): void {
  const library = path.join(folder, `libcuda.so.${STAND_IN_VERSION}`);
  const names = REFUSED.trim().split(/\s+/);
  const aliases = names.flatMap((name) => [name, `${name}_v2`]).map((name) => `-Wl,--defsym=${name}=Refuse`);
  const source = new URL('libraries.cc', import.meta.url);
  execFileSync('c++', ['-shared', '-fPIC', '-xc++', '-', '-o', library, ...aliases], {
    input: fs.readFileSync(source),
  });
  for (const name of ['libcuda', 'libnvcuvid', 'libnvidia-encode'])
    fs.symlinkSync(library, path.join(folder, `${name}.so.1`));
}
