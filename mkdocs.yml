# For Zensical, which reads the settings of MkDocs: `zensical build --strict`.
site_name: rebar-nb
site_description: Learn whether a school program worked when nobody was randomized.
use_directory_urls: false  # The site also opens from a folder.
exclude_docs: custom-template/
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false  # Loads nothing from elsewhere.
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [site.css]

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
          options:
            docstring_section_style: list
            heading_level: 3
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature: false
            show_source: false
            warn_unknown_params: false
            filters: ["!^_", "^__getitem__$"]

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - guide.md
      - files.md
      - reading-files.md
      - Python and commands: study.md
      - reports.md
      - templates.md
      - jupyter.md
      - classroom.md
      - from-r.md
  - What can go wrong:
      - Situations: situations.md
      - cautions.md
  - glossary.md
  - Reference:
      - api.md
      - plans.md
      - results.md
  - Method:
      - Matching: method-matching.md
      - The model: method-model.md
      - Estimates: method-estimates.md
      - simulations.md
      - performance.md
  - development.md
