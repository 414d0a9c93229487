title: Reading Heartbeats
author: the book's authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns:
  [.*, "**/.*", _build, assignments, benchmarks, course/slides, data, ecglib, notebooks/src, scripts, tests,
   README.md]

execute:
  execute_notebooks: "off" # papermill runs the chapters
  stderr_output: remove # `ecgbook build` prints warnings on the console

bibtex_bibfiles: [book/references.bib]

# Set the address, here or in ECGBOOK_REPOSITORY, to turn on the repository, Binder and Colab
# buttons, and to let a downloaded notebook install the book's package.
repository:
  url: ""
  branch: main
launch_buttons:
  notebook_interface: jupyterlab

html:
  extra_footer: Teaching material, not a medical device. ECG data from PhysioNet.

sphinx:
  extra_extensions:
    - ecglib.publish.extension
    - sphinx.ext.napoleon
    - sphinx_multitoc_numbering
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    add_module_names: false
    toc_object_entries: false
    # As plain lists, or "a, b : int" is misread and `classes_` loses its underscore.
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_use_rtype: false
    html_static_path: [book/_static]
    html_context: {default_mode: auto}
    html_css_files: [ecgbook.css]
    html_theme_options:
      navbar_persistent: [] # or the theme shows two search boxes and a dead phone menu
    mathjax_path: tex-svg-full.js
    myst_heading_anchors: 3
    nb_code_prompt_show: Show code
    nb_code_prompt_hide: Hide code
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    nb_render_markdown_format: myst
