site_name: mmkp
site_description: An exact solver for the max-min knapsack problem, on a branch-and-price framework
strict: true
# Plain .html links let the built site open from a folder, without a server.
use_directory_urls: false

theme:
  name: material
  font: false  # The site loads nothing from other hosts.
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [_site/style.css]

# A page that is not listed here appears under "More". The API reference is added by a hook.
nav:
  - Overview: index.md
  - installation.md
  - Solving: [tutorial-projects.md, rules.md, selections.md, tables.md, files.md, converting.md, numbers.md, strategies.md, checkpoints.md, certificates.md]
  - Extending:
      [tutorial-branching.md, core-branching.md, driving.md, hooks.md]
  - Modelling:
      [tutorial-decomposing.md, tutorial-pricing.md, tutorial-bin-packing.md, tutorial-routing.md, models.md,
       decomposing.md, paths.md, columns.md]
  - Experiments: [studies.md, comparing.md, cluster.md]
  - Figures: [benchmarks.md, benchmarks-rules.md, benchmarks-general.md, benchmarks-routing.md, benchmarks-long.md, benchmarks-paper.md]
  - Inside: [method.md, contributing.md, stability.md]
  - Look up: [commands.md, glossary.md, references.md]

exclude_docs: |
  _site/*.py
  __pycache__/
not_in_nav: /source/
watch: [README.md, mmkp]

validation:
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn

hooks:
  - docs/_site/repository_links.py
  - docs/_site/api_reference.py
  - docs/_site/unlisted_pages.py
  - docs/_site/formulas.py

markdown_extensions:
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight: {line_anchors: L}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false  # The extensions are described by their stubs.
            docstring_style: google
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            extensions: [griffe_sphinx]  # Reads "#:" comments as the docstrings of attributes.
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true
