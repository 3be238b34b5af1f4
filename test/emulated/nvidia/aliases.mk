# The functions that GStreamer and FFmpeg look up, and that share a body.
same = $(foreach name,$(2),-Wl,--defsym=$(name)=$(1))
# Clients ask for some of these with the suffix and for others without.
both = $(foreach name,$(1),$(name) $(name)_v2)

NVIDIA_ALIASES := \
	$(call same,MakeHandle,cuStreamCreate cuEventCreate cuvidCtxLockCreate) \
	$(call same,DoNothing,$(call both,cuCtxDestroy cuStreamDestroy cuEventDestroy) cuCtxSetLimit cuStreamQuery \
		cuStreamWaitEvent cuEventRecord cuEventQuery cuEventSynchronize cuvidCtxLock cuvidCtxUnlock cuvidCtxLockDestroy) \
	$(call same,cuCtxCreate_v2,cuCtxCreate) \
	$(call same,cuCtxPushCurrent_v2,cuCtxPushCurrent) \
	$(call same,cuCtxPopCurrent_v2,cuCtxPopCurrent) \
	$(call same,cuDeviceGetUuid,cuDeviceGetUuid_v2) \
	$(call same,cuMemAlloc_v2,cuMemAlloc $(call both,cuMemAllocHost)) \
	$(call same,cuMemAllocPitch_v2,cuMemAllocPitch) \
	$(call same,cuMemFree_v2,cuMemFree cuMemFreeHost) \
	$(call same,cuMemcpy,cuMemcpyAsync $(call both,$(foreach way,DtoD DtoH HtoD,cuMemcpy$(way) cuMemcpy$(way)Async))) \
	$(call same,cuMemcpy2D_v2,cuMemcpy2D $(call both,cuMemcpy2DAsync)) \
	$(call same,cuvidMapVideoFrame64,cuvidMapVideoFrame) \
	$(call same,cuvidUnmapVideoFrame64,cuvidUnmapVideoFrame) \
	$(call same,Refuse,$(call both, \
		cuArrayCreate cuArray3DCreate cuArrayDestroy cuCtxDisablePeerAccess cuCtxEnablePeerAccess cuCtxGetCurrent \
		cuCtxGetDevice cuCtxGetLimit cuDevicePrimaryCtxGetState cuDevicePrimaryCtxRelease cuDevicePrimaryCtxReset \
		cuDevicePrimaryCtxRetain cuDevicePrimaryCtxSetFlags cuGLGetDevices cuGraphicsEGLRegisterImage \
		cuGraphicsGLRegisterBuffer cuGraphicsGLRegisterImage cuGraphicsMapResources cuGraphicsResourceGetMappedEglFrame \
		cuGraphicsResourceGetMappedPointer cuGraphicsResourceSetMapFlags cuGraphicsSubResourceGetMappedArray \
		cuGraphicsUnmapResources cuGraphicsUnregisterResource cuIpcCloseMemHandle cuIpcGetEventHandle cuIpcGetMemHandle \
		cuIpcOpenEventHandle cuIpcOpenMemHandle cuLinkAddData cuLinkComplete cuLinkCreate cuLinkDestroy cuMemAllocManaged \
		cuMemsetD8Async $(foreach bits,8 16 32,cuMemsetD2D$(bits) cuMemsetD2D$(bits)Async) cuModuleGetGlobal \
		cuStreamAddCallback)) \
	$(call same,Refuse,cuvidCreateVideoParser cuvidCreateVideoSource cuvidCreateVideoSourceW cuvidDestroyVideoParser \
		cuvidDestroyVideoSource cuvidGetDecodeStatus cuvidGetSourceAudioFormat cuvidGetSourceVideoFormat \
		cuvidGetVideoSourceState cuvidParseVideoData cuvidSetVideoSourceState)
