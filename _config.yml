title: State Estimation
author: the State Estimation course authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, ".*", "**.ipynb_checkpoints", tests, kftools]

execute:
  execute_notebooks: force
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [dollarmath, colon_fence]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    static_site: book/_ext
    equations: book/_ext
  config:
    language: en
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    myst_heading_anchors: 3
    html_static_path: [book/_static]
    html_css_files: [course.css]
    html_show_copyright: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    default_role: code
    napoleon_use_ivar: true
    napoleon_use_rtype: false
