# Builds the emulated drivers into $(OUT). lab/drivers.ts runs it inside the stack that will load them.
OUT ?= ../../build/emulated/by-hand
PACKAGES := libavcodec libavutil x264

CXXFLAGS := -std=c++20 -O2 -g1 -fPIC -fvisibility=hidden -Wall -Wextra -Werror -iquote . \
	$(shell pkg-config --cflags $(PACKAGES) libva libdrm)
LDLIBS := $(shell pkg-config --libs $(PACKAGES))
HEADERS := $(wildcard common/*.h common/*/*.h preload/*.h)

# The names under which libva looks for the driver of each kernel driver.
VA_NAMES := $(foreach name,iHD xe radeonsi,$(OUT)/va/$(name)_drv_video.so)
TARGETS := $(VA_NAMES) $(OUT)/libframeproof-drm.so $(OUT)/lavapipe.json
ifeq ($(shell pkg-config --atleast-version=1.3.275 vulkan && echo yes),yes)
TARGETS += $(OUT)/vulkan/layer.json
endif
# lab/drivers.ts copies NVIDIA's headers from the host. The release is known from the file's name.
ifneq ($(wildcard $(OUT)/include/ffnvcodec),)
TARGETS += $(OUT)/nvidia/libcuda.so.570.86.16
endif
include nvidia/aliases.mk

# Each folder is one translation unit: parsing the same headers for every file would triple the build time.
compile = mkdir -p $(@D) && printf '\043include "%s"\n' $(filter %.cpp,$^) | $(CXX) $(CXXFLAGS) -x c++ -c - -o $@
# A running process may have the old library mapped.
link = mkdir -p $(@D) && $(CXX) -shared -Wl,--as-needed,-z,defs,-z,nodelete $(filter %.o,$^) $(1) -o $@.new && mv $@.new $@

.DELETE_ON_ERROR:
all: $(TARGETS)

$(OUT)/common.o: $(wildcard common/*.cpp common/*/*.cpp) $(HEADERS) Makefile
	$(compile)

$(OUT)/va.o: $(wildcard va/*.cpp va/*.h) $(HEADERS) Makefile
	$(compile)

$(OUT)/vulkan.o: $(wildcard vulkan/*.cpp vulkan/*.h) $(HEADERS) Makefile
	$(compile)

$(OUT)/nvidia.o: CXXFLAGS += -isystem $(OUT)/include
$(OUT)/nvidia.o: $(wildcard nvidia/*.cpp nvidia/*.h va/colour.*) $(HEADERS) Makefile
	$(compile)

$(OUT)/nvidia/libcuda.so.%: $(OUT)/nvidia.o $(OUT)/common.o nvidia/aliases.mk
	$(call link,$(LDLIBS) $(NVIDIA_ALIASES))

# Loaded into every process, so it does without the C++ runtime.
$(OUT)/preload.o: CXXFLAGS += -fno-exceptions -fno-threadsafe-statics
$(OUT)/preload.o: $(wildcard preload/*.cpp preload/*.h) Makefile
	$(compile)

$(OUT)/libframeproof-drm.so: $(OUT)/preload.o
	$(call link)

$(OUT)/va/libframeproof-va.so: $(OUT)/va.o $(OUT)/common.o
	$(call link,$(LDLIBS))

$(VA_NAMES): | $(OUT)/va/libframeproof-va.so
	ln -sf libframeproof-va.so $@

$(OUT)/vulkan/libframeproof-vulkan.so: $(OUT)/vulkan.o $(OUT)/common.o
	$(call link,$(LDLIBS))

$(OUT)/vulkan/layer.json: vulkan/layer.json | $(OUT)/vulkan/libframeproof-vulkan.so
	cp $< $@

$(OUT)/lavapipe.json: $(firstword $(wildcard /usr/share/vulkan/icd.d/lvp_icd*.json) /usr/share/vulkan/icd.d/lvp_icd.json)
	mkdir -p $(@D) && cp $< $@
