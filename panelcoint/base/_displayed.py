"""How anything with a summary shows itself."""

from panelcoint.output._summary import PanelSummary


class Displayed:
    """Shows its summary at the prompt and in a notebook."""

    def summary(self) -> PanelSummary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
