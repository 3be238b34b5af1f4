# Allure's default list also loads readers of other formats and exporters to issue trackers.
plugins:
  - behaviors-plugin
  - packages-plugin
  - screen-diff-plugin
