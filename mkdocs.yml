site_name: trendspot
site_description: Where a market is heading
theme:
  name: readthedocs
  highlightjs: false  # It would come from the network.
extra_css: [site.css]
use_directory_urls: false  # So that the site opens from a folder too.
exclude_docs: |
  *.py
  __pycache__/

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Which method to use: index.md
      - Tutorial: tutorial.md
      - Reports and slides: reports.md
      - Glossary: glossary.md
  - Data:
      - Trends downloads: downloads.md
      - Input files: files.md
      - Survey files: track-inputs.md
  - Guides:
      - Common trends: trends.md
      - Tracking surveys: track.md
      - Life cycles: lifecycle.md
      - Launches and portfolios: lifecycle-launches.md
      - Feature response: response.md
      - Nowcasts: nowcast.md
  - Models and accuracy:
      - Trends: trends-model.md
      - Surveys: track-model.md
      - Life cycles: lifecycle-model.md
      - Response: response-model.md
      - Nowcasts: nowcast-model.md
  - Reference:
      - Commands and options: reference.md
      - Python API: api.md
      - Output and saved results: saved-results.md
      - Speed: speed.md
      - Architecture: architecture.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/signatures.py]
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
