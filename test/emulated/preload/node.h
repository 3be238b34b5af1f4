#pragma once

#include <unistd.h>

#include <cstdio>
#include <optional>

namespace emulated {

// A fake render node is a small regular file that says who it is (see lab/testbed.ts).
struct Node {
  static constexpr int kFileSize = 77;
  static constexpr int kDrmMajor = 226;

  unsigned minor_number = 0;
  char drm_name[32] = {};

  static std::optional<Node> Behind(int fd) {
    char text[kFileSize + 1] = {};
    Node node;
    if (pread(fd, text, kFileSize, 0) != kFileSize ||
        std::sscanf(text, "frameproof-node %u %31s", &node.minor_number, node.drm_name) != 2) {
      return std::nullopt;
    }
    return node;
  }
};

}  // namespace emulated
