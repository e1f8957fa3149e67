site_name: burnside
site_description: Uniform random partitions, contingency tables and other orbits
use_directory_urls: false # so that site/index.html can be opened without a server

theme:
  name: material
  font: false # the site asks nothing of any other host
  features: [navigation.sections, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false }
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            show_overloads: false
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start:
      - Tutorial: tutorial.md
      - process.md
  - Experiments:
      - configs.md
      - python.md
      - limit-laws.md
      - own-chain.md
      - results.md
      - clusters.md
  - The library:
      - samplers.md
      - partitions.md
      - tables.md
      - orbits.md
      - mixing.md
      - reference.md
  - Tests on your data:
      - volume-test.md
      - fisher-test.md
      - partition-test.md
      - null-models.md
      - input-files.md
  - Evidence:
      - performance.md
      - departures.md
      - Default steps for tables: evidence/default-steps.md
      - Default steps for other orbits: evidence/orbits.md
      - Errors of volumes: evidence/volume-test.md
      - Errors of Fisher's test: evidence/fisher-test.md
      - Errors of counts: evidence/counts.md
      - Errors of counts within bounds: evidence/bounded-counts.md
      - Verdicts on limit laws: evidence/limit-laws.md
      - Reading files: evidence/input-files.md
      - Faults in a run: evidence/soak.md
  - For contributors:
      - architecture.md
