# Builds the stand-in kernel into $(OUT). lab.ts runs it inside the stack that will load it.
OUT ?= ../../build/emulated/by-hand

CXXFLAGS := -std=c++20 -O1 -g1 -fPIC -fvisibility=hidden -Wall -Wextra -Werror -iquote . -iquote ../emulated \
	$(shell pkg-config --cflags libdrm)

.DELETE_ON_ERROR:

# One translation unit, moved into place because a running process may have the old library mapped.
$(OUT)/libframeproof-kernel.so: $(wildcard kernel/*.cpp kernel/*.h ../emulated/preload/*.h) Makefile
	mkdir -p $(@D)
	printf '\043include "%s"\n' $(filter %.cpp,$^) | $(CXX) $(CXXFLAGS) -shared -Wl,-z,defs -x c++ - -o $@.new
	mv $@.new $@
