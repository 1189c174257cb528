"""Which entities are sums or groups of the others."""

import re
from collections.abc import Sequence

from panelcoint.files._names import CODES, key, words

_WORLD_BANK = words(
    "AFE, AFW, ARB, CEB, CSS, EAP, EAR, EAS, ECA, ECS, EMU, EUU, FCS, HIC, HPC, IBD, "
    "IBT, IDA, IDB, IDX, INX, LAC, LCN, LDC, LIC, LMC, LMY, LTE, MEA, MIC, MNA, NAC, "
    "OED, OSS, PRE, PSS, PST, SAS, SSA, SSF, SST, TEA, TEC, TLA, TMN, TSA, TSS, UMC, "
    "WLD"
)
_GROUPS = re.compile(
    r"(EU|EA|EEA)(\d\d(_\d{4})?)?|EFTA|OECDE?|G-?(7|20)"
    # Our World in Data gives former countries such codes too.
    r"|OWID_(WRL|HIC|UMC|LMC|LIC|EU27|AFR|ASI|EUR|NAM|SAM|OCE)"
    r"|(?i:world|arab world|fragile and .*|organi[sz]ation for .*"
    r"|(european union|euro ?area|euro ?zone|oecd|ida|ibrd)\b.*"
    r"|.*\b(income|demographic dividend|hipc|countries|economies)\b.*"
    r"|(?!.*(united|federated|fed\.) ).*\bstates\b.*"
    r"|(.* )?(sub-?)?total( .*)?|(.* )?(average|mean|median)|sum|all|insgesamt)"
)
# These may be the entities themselves, unless the world stands beside them.
_CONTINENTS = re.compile(
    r"(?i)(africa|asia|europe|oceania|(north|south) america|south asia)"
    r"( \(.*\)| \w+ and \w+)?|sub-saharan .*"
    r"|(east asia|europe|latin america|middle east|central europe)(,| &| and) .*"
)
# The regions of the Bureau of Economic Analysis, and the states that are no country.
_US_REGIONS = words(
    "New England, Mideast, Great Lakes, Plains, Southeast, Southwest, Rocky Mountain, "
    "Far West"
)
_US_STATES = words(
    "Alabama, Alaska, Arizona, Arkansas, California, Colorado, Connecticut, Delaware, "
    "Florida, Hawaii, Idaho, Illinois, Indiana, Iowa, Kansas, Kentucky, Louisiana, "
    "Maine, Maryland, Massachusetts, Michigan, Minnesota, Mississippi, Missouri, "
    "Montana, Nebraska, Nevada, New Hampshire, New Jersey, New Mexico, New York, "
    "North Carolina, North Dakota, Ohio, Oklahoma, Oregon, Pennsylvania, Rhode Island, "
    "South Carolina, South Dakota, Tennessee, Texas, Utah, Vermont, Virginia, "
    "Washington, West Virginia, Wisconsin, Wyoming"
)


def are_aggregates(labels: Sequence[str], column: str) -> list[bool]:
    """For each label in a `column`, whether it names a total or a group."""
    plain = [label.rstrip(" *") for label in labels]
    present = set(plain)
    known = set(_WORLD_BANK if key(column) in CODES or "WLD" in present else ())
    if not present.isdisjoint(_US_STATES):
        known |= {"United States", *_US_REGIONS}
    elif not present.isdisjoint(_US_REGIONS):
        known.add("United States")
    world = "World" in present
    return [
        x in known or bool(_GROUPS.fullmatch(x) or (world and _CONTINENTS.fullmatch(x)))
        for x in plain
    ]
