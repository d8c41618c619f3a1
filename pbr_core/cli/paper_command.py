"""`pbr-lab paper`."""

import argparse
import json
import tempfile
import textwrap
from pathlib import Path

from pbr_core.cli.output import ProgressLine, as_json
from pbr_core.data.export import to_csv
from pbr_core.errors import PBRError
from pbr_core.lab.paper.claims import Claim
from pbr_core.lab.paper.paper_html import paper_html
from pbr_core.lab.paper.paper_sections import sections
from pbr_core.lab.paper.reproduction import CAVEAT, PARTS, SEED, tally
from pbr_core.text import printable
from pbr_core.writing import write_files


def configure(parser: argparse.ArgumentParser) -> None:
    about = "the folder for paper.html, verdicts.json and each figure's data as CSV"
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help=about)


def run(args: argparse.Namespace) -> str:
    try:  # now, and not after the run
        args.out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=args.out).close()
    except OSError as error:
        raise PBRError(f"Cannot write to {printable(args.out)}: {error.strerror}.", "Give --out a folder.") from None
    done, progress = [], ProgressLine("Running the paper")
    for section in sections():
        done.append(section)
        progress(len(done) / PARTS)

    claims = [claim for section in done for claim in section.claims]
    verdicts = {"seed": SEED, "note": CAVEAT, "claims": [claim.to_json() for claim in claims]}
    files = {
        "paper.html": paper_html(done).encode(),
        "verdicts.json": json.dumps(verdicts, indent=1, ensure_ascii=False, allow_nan=False).encode(),
        **{f"{c.name}.csv": to_csv(c.data) for section in done for row in section.rows for c in row.charts},
    }
    write_files({args.out / name: content for name, content in files.items()})
    if args.json:
        return as_json(verdicts | {"files": list(files)})
    blocks = [f"{section.title}\n\n" + "\n".join(map(_in_words, section.claims)) for section in done]
    where = f"The figures are in {printable(args.out / 'paper.html')}"
    return "\n\n".join([*blocks, textwrap.fill(f"{tally(claims)} {CAVEAT}", 100), where])


def _in_words(claim: Claim, lead: str = "") -> str:
    evidence = textwrap.indent(textwrap.fill(f"{claim.evidence} {claim.remark}", 86), " " * 14)
    nearby = (_in_words(near, "Nearby: ") for near in claim.nearest)
    return "\n".join([f"  {claim.verdict:<12}{lead}{claim.statement}", evidence, *nearby])
