"""`deliver`, `verify` and `keygen`."""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.commands.shared import CatalogOption, JsonOption, SetOption, print_json, say
from flows.engine.verification import TOLERANCE, conclusion, findings
from gprlib.core.errors import ParameterError

SAMPLE = 30
STATUS = {"verified": 0, "not verified": 1, "could not be recomputed": 3}


def deliver(
    target: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="A new folder, or a name that ends in .zip.")],
    catalog: CatalogOption = DEFAULT_CATALOG,
    settings: SetOption = None,
    surveys: Annotated[
        list[str] | None, typer.Option("--survey", metavar="NAME", help="Only this survey; may be repeated.")
    ] = None,
    raw: Annotated[bool, typer.Option("--raw/--no-raw", help="Include the raw files, or only their hashes.")] = True,
    omit_failed: Annotated[bool, typer.Option("--omit-failed", help="Leave failed lines out, and list them.")] = False,
    key: Annotated[Path | None, typer.Option(metavar="PRIVATE_KEY", help="Sign with this Ed25519 key.")] = None,
    page_m: Annotated[
        float | None, typer.Option(min=1, metavar="METRES", help="Road in each of the report's radargrams.")
    ] = None,
    replaces: Annotated[
        Path | None, typer.Option(metavar="PACKAGE", help="The earlier package. The report says what changed.")
    ] = None,
    revision: Annotated[
        str | None, typer.Option(metavar="LETTER", help="By default A, or the letter after the replaced package's.")
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why there is a new revision.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Package the campaign's current results, with a report, for a client to check."""
    from flows.delivery import bags, packaging, signing

    campaign, private = load_campaign(catalog, settings or ()), signing.load_private(key, _password) if key else None
    order = packaging.Order(surveys or (), raw, omit_failed, private, page_m, revision, replaces, reason)
    made = packaging.deliver(campaign, target, order, say)
    for warning in made.warnings:
        say(f"Warning: {warning}")
    if as_json:
        facts = {"package": str(target), "signed": bool(key), "omitted": [o.model_dump() for o in made.index.omitted]}
        print_json(facts | {"revision": made.index.revision.letter, "sha256": made.sha256, "warnings": made.warnings})
        return
    for omission in made.index.omitted:
        print(f"Left out, {omission.survey}/{omission.line or 'all lines'}: {omission.error}")
    print(f"Wrote the {'signed' if key else 'unsigned'} package {target}")
    print(f"It is revision {made.index.revision.letter}, and its hash is {made.sha256}.")
    print(
        f"Read {'data/report.pdf in it' if bags.is_zip(target) else target / 'data' / 'report.pdf'} before you send it."
    )


def verify(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A package or its zip, or a campaign whose store is to be checked.")
    ],
    key: Annotated[
        Path | None, typer.Option(metavar="PUBLIC_KEY", help="The contractor's key, obtained apart from the package.")
    ] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Make everything again from the raw files, and compare.")
    ] = False,
    raw: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The campaign's folder, for a package without raw files.")
    ] = None,
    tolerance: Annotated[
        float, typer.Option(min=0, help="The relative difference allowed for another machine.")
    ] = TOLERANCE,
    report: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Recompute, and write a report of your own into a new folder.")
    ] = None,
    sample: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help=f"Of a campaign: compute N steps again. --recompute takes {SAMPLE}."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Check that a package is whole, signed and traceable to its raw files; or check a campaign's store."""
    from flows.delivery import bags
    from flows.delivery.layout import is_package
    from flows.delivery.verifying import verify_package
    from flows.engine.store_check import verify_store
    from tasks.store import FOLDER

    if report and (report.exists() or report.resolve().is_relative_to(folder.resolve())):
        raise ParameterError(f"--report {report}: Name a new folder, outside the package.")
    recompute |= bool(report)
    if bags.is_zip(folder) or is_package(folder):
        with bags.opened(folder) as package:
            verification = verify_package(
                package, key=key, recompute=recompute, raw=raw, tolerance=tolerance, say=say, report=report
            )
    elif not (folder / FOLDER).is_dir():
        raise ParameterError(
            f"{folder} is neither a package nor a campaign that has been run. Name the folder that holds bagit.txt."
        )
    elif key or report:
        raise ParameterError(f"{folder} is a campaign, and --key and --report are for packages. Leave them out.")
    else:
        verification = verify_store(folder, say, sample or SAMPLE * recompute, tolerance)
    if as_json:
        print_json({"ok": verification.outcome == "verified", "outcome": verification.outcome, **asdict(verification)})
    else:
        own = [f"Your own report is {report / 'report.pdf'}"] if report and report.exists() else []
        print("\n".join([*findings(verification), *own, conclusion(verification)]))
    raise typer.Exit(STATUS[verification.outcome])


def _password(new: bool = False) -> str:
    if given := os.environ.get("GPRFLOW_KEY_PASSWORD"):
        return given
    if not sys.stdin.isatty():
        raise ParameterError("There is no terminal to ask for the key's password. Put it in GPRFLOW_KEY_PASSWORD.")
    return str(typer.prompt("The key's password", hide_input=True, confirmation_prompt=new, err=True))


def keygen(
    name: Annotated[Path, typer.Argument(help="Writes NAME.key and NAME.pub.")],
    password: Annotated[bool, typer.Option("--password", help="Ask for a password that locks NAME.key.")] = False,
) -> None:
    """Make a pair of keys for signing packages."""
    from flows.delivery.signing import make_keys

    private, public = Path(f"{name}.key"), Path(f"{name}.pub")
    found = make_keys(private, public, _password(new=True) if password else None)
    print(
        f"Keep {private} secret, and sign with `gprflow deliver --key`.\nGive {public} to your clients. "
        f"Its fingerprint is {found}."
    )
