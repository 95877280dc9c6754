"""Networks as PyPSA 1.4.0 exports them, and the costs that PyPSA finds for them."""

import json

from tests.support.paths import DATA

FOLDER = DATA / "pypsa"
AWKWARD = FOLDER.with_name("pypsa-faults")
REFUSED = "10-committable-link-store"
COSTS = json.loads((FOLDER / "expected.json").read_text())
del COSTS[REFUSED]
