"""Putting a study's figures into a page of the manual."""


def insert(directive, frame, index=False):
    """Replace the `directive` with a table of `frame`, which has no nodes of its
    own."""
    if "N, T" in frame:
        frame["N, T"] = frame["N, T"].str.replace(" ", "\N{NO-BREAK SPACE}")
    rows = frame.to_csv(index=index).replace("(", "(\N{ZERO WIDTH SPACE}").splitlines()
    lines = [".. csv-table::", "   :header-rows: 1", "   :class: study", ""]
    lines += [f"   {row}" for row in rows]
    directive.state_machine.insert_input([*lines, ""], directive.name)
    return []
