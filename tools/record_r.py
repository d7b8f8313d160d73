"""Records R's answers to every fixed comparison, from a real R session that has PowerTOST.

    python tools/record_r.py

The recordings stand in for R, or for PowerTOST, where that is not installed. Nothing else may write them.
"""

import datetime
import json
import sys
from importlib import metadata
from pathlib import Path

from powerproof.crosscheck.session import Session
from powerproof.documents.sheets import finite
from powerproof.planning import trial_by_trial
from powerproof.qualification import against_r
from powerproof.studies import PROCEDURES

FOLDER = Path(__file__).parent.parent / "validation_data" / "recordings"
DATA_SETS = 3


def write_data_sets(procedure: str) -> None:
    """They are stored, since NumPy does not promise the same random numbers in every version."""
    lines = []
    for seed, case in enumerate(against_r.analysed_scenarios(procedure)):
        data_sets = trial_by_trial.generated(case.study, case.sizes, seed, DATA_SETS)
        lines.append(json.dumps([[float(f"{x:.6g}") for x in data["response"]] for data in data_sets]))
    (FOLDER / f"{procedure}-data.jsonl").write_text("\n".join(lines) + "\n")


def main() -> None:
    session = Session()
    if "PowerTOST" not in session.versions:
        sys.exit("Recording needs PowerTOST. Install it in R, or name its library in R_LIBS.")
    header = session.versions | {"rpy2": metadata.version("rpy2"), "date": datetime.date.today().isoformat()}
    recorded = {}
    for procedure in PROCEDURES:
        write_data_sets(procedure)
        for pairing in (
            *against_r.pairings(procedure, seed=0, fresh_data=False),
            *against_r.from_files(procedure),
        ):
            if pairing.call.text not in recorded:
                recorded[pairing.call.text] = finite(session.evaluate(pairing.call))
        print(procedure, len(recorded))
    session.close()
    lines = [header, *({"call": call, "values": values} for call, values in recorded.items())]
    (FOLDER / "calls.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


if __name__ == "__main__":
    main()
