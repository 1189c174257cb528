"""A Sphinx extension that links each public name in the text to its page."""

from docutils import nodes
from sphinx import addnodes

import panelcoint

TARGETS = {
    name: f"{module.__name__}.{name}"
    for module in (panelcoint, panelcoint.results)
    for name in module.__all__
    if callable(getattr(module, name))
}
EXAMPLES = (
    "first no_evidence production regions groupwise clubs models interest_rates "
    "main_example"
)


def reading_order(file):
    return EXAMPLES.split().index(file.removesuffix(".py"))


def link_names(app, tree):
    for node in list(tree.findall(nodes.literal)):
        target = TARGETS.get(node.astext().partition("(")[0].removeprefix("pc."))
        if target and not isinstance(node.parent, addnodes.pending_xref):
            link = addnodes.pending_xref(
                refdomain="py", reftype="obj", reftarget=target, refdoc=app.env.docname
            )
            node.replace_self(link)
            link += node


def public_bases(app, name, cls, options, bases):
    """A private base class has no page, so its nearest public one stands for it."""
    bases[:] = [
        next(
            x
            for x in base.__mro__
            if x.__name__ in TARGETS or not x.__module__.startswith("panelcoint")
        )
        for base in cls.__bases__
    ]


def setup(app):
    app.connect("autodoc-process-bases", public_bases)
    app.connect("doctree-read", link_names)
