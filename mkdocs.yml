site_name: bayesdisp
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions: [tables, pymdownx.superfences, pymdownx.highlight]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
nav:
  - index.md
  - Tasks: [flexible.md, inversion.md, models.md, seismograms.md, linear.md, comparison.md, measure.md, noise.md, site.md, gathers.md, hv.md, tomography.md, batch.md, forward.md, anisotropy.md, receiver-functions.md, results.md, own-data.md]
  - Reference: [api.md, formats.md, solver.md, speed.md, from-disba-and-cps.md]
