site_name: bayesdisp
use_directory_urls: false  # so that the built pages open from a folder, with no server
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, toc.integrate]
extra_css: [manual.css]
exclude_docs: hooks/
hooks: [docs/hooks/events.py]
watch: [README.md, CONTRIBUTING.md, examples]
markdown_extensions:
  - admonition
  - attr_list
  - md_in_html
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/hooks/templates
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            docstring_section_style: list
            extensions: [docs/hooks/properties.py]
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 2
nav:
  - Home: index.md
  - Tutorials: [tutorials/site.md, tutorials/crust.md]
  - How to:
      - Invert: [how-to/flexible.md, how-to/inversion.md, how-to/comparison.md, how-to/linear.md]
      - Survey a site: [how-to/site.md, how-to/gathers.md, how-to/hv.md]
      - Study the crust: [how-to/seismograms.md, how-to/receiver-functions.md, how-to/anisotropy.md, how-to/tomography.md]
      - Measure: [how-to/measure.md, how-to/noise.md]
      - Compute and extend: [how-to/forward.md, how-to/batch.md, how-to/own-data.md]
  - Gallery: [All the notebooks: gallery/index.md]  # the notebooks are added to this
  - The method:
      - method/solver.md
      - method/likelihoods.md
      - method/prior.md
      - method/estimators.md
      - method/linear-inverses.md
      - method/measuring.md
      - method/maps.md
  - trust.md
  - Reference:
      - reference/conventions.md
      - reference/models.md
      - reference/results.md
      - reference/formats.md
      - reference/accuracy.md
      - speed.md
      - reference/from-disba-and-cps.md
  - Python interface:
      - api/data.md
      - api/forward.md
      - api/estimators.md
      - api/results.md
      - api/files.md
      - api/plot.md
      - api/priors.md
      - api/measure.md
      - api/noise.md
      - api/site.md
      - api/tomography.md
      - api/batch.md
      - api/observations.md
  - contributing.md
