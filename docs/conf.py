"""Sphinx settings."""

import sys
from pathlib import Path

import panelcoint

sys.path.insert(0, str(Path(__file__).parent))

project = "panelcoint"
author = copyright = "the panelcoint developers"
release = panelcoint.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    "links",
    "size_tables",
    "known_tables",
]
exclude_patterns = ["_build", "_templates", "examples"]
templates_path = ["_templates"]
default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries = False
html_theme = "furo"
html_title = f"panelcoint {release}"
html_show_sourcelink = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
sphinx_gallery_conf = {
    "examples_dirs": "examples",
    "gallery_dirs": "worked",
    "filename_pattern": ".",
    "ignore_pattern": "median_adf|common_root|median_group",
    "within_subsection_order": "links.reading_order",
    "download_all_examples": False,
    "notebook_extensions": set(),
    "remove_config_comments": True,
    "write_computation_times": False,
    "min_reported_time": 600,
    "show_signature": False,
    "ignore_repr_types": "matplotlib",
    "capture_repr": ("__repr__",),
    "abort_on_example_error": True,
}
