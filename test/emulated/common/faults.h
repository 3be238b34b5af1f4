#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/device.h"
#include "common/picture.h"

namespace emulated {

struct Activity {
  std::string api, operation, codec;
};

// The faults of one attempt: one decoder, encoder, processor or probe.
class Faults {
 public:
  Faults(const Device& device, Activity activity);

  // Faults that strike before there is a picture. `size` is empty where the API does not tell it yet.
  void Open(Size size);
  // Moves on to the next picture; may crash, hang, sleep or throw.
  void BeginPicture(Size size, std::string type = {});
  // Applies the faults that give wrong pixels.
  void Damage(Picture& picture);

  const Fault* Active(std::string_view kind);

 private:
  bool Matches(const Fault& fault) const;
  bool Draw(size_t index);
  void Disrupt();

  const Device& device_;
  Activity activity_;
  Size size_;
  int picture_ = 0;
  std::string picture_type_;
  bool started_ = false;
  std::vector<std::optional<bool>> drawn_;
  std::optional<Picture> previous_;
};

}  // namespace emulated
