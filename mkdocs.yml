site_name: martensite-nucleation
site_description: Martensitic avalanches as a discrete-event process
site_dir: build/site
use_directory_urls: false

theme:
  name: material
  font: false # so that the pages fetch no fonts from elsewhere
  features: [navigation.tabs, navigation.footer, content.code.copy]

extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [processes]
            docstring_style: google
            docstring_section_style: list
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/running.md
      - guides/pictures.md
      - guides/explorer.md
      - guides/windows.md
      - guides/cooling.md
      - guides/alloys.md
      - guides/cells.md
      - guides/cycles.md
      - guides/calibration.md
      - guides/mechanics.md
      - guides/regularity.md
      - guides/export.md
      - guides/catalogs.md
      - guides/analysis.md
      - guides/checks.md
      - guides/sizes.md
      - guides/timing.md
      - guides/temperature.md
      - guides/instrument.md
      - guides/fit.md
      - guides/own-model-fit.md
      - guides/theory.md
      - guides/studies.md
      - guides/plugins.md
      - guides/interactions.md
  - Reference:
      - reference/glossary.md
      - reference/model.md
      - Python:
          - Overview: reference/python/index.md
          - reference/python/simulation.md
          - reference/python/alloys.md
          - reference/python/cycles.md
          - reference/python/studies.md
          - reference/python/analysis.md
          - reference/python/statistics.md
          - reference/python/theory.md
          - reference/python/mechanics.md
          - reference/python/plots.md
          - reference/python/plugins.md
      - reference/commands.md
      - reference/log.md
      - reference/files.md
      - reference/exports.md
      - reference/instruments.md
      - reference/limits.md
  - Validation:
      - validation/reproduction.md
      - validation/theory.md
      - validation/cooling.md
      - validation/cycles.md
      - validation/interactions.md
      - validation/alloys.md
      - validation/mechanics.md
      - validation/regularity.md
      - validation/analysis.md
      - validation/checks.md
      - validation/sizes.md
      - validation/timing.md
      - validation/fit.md
      - validation/performance.md
  - Architecture: architecture.md
