"""The three recommended tests, each of which combines a few statistics in one."""

from panelcoint.base._power_note import RIVALS
from panelcoint.recommended._rivals import recommended_for

RIVALS.append(recommended_for)
