"""Sphinx settings."""

import sys
from pathlib import Path

import panelcoint

sys.path.insert(0, str(Path(__file__).parent))

project = "panelcoint"
author = copyright = "the panelcoint developers"
release = panelcoint.__version__
extensions = ["sphinx.ext.autodoc", "numpydoc", "size_tables"]
exclude_patterns = ["_build"]
default_role = "literal"
add_module_names = False
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries = False
html_theme_options = {"page_width": "1100px", "body_max_width": "860px"}
