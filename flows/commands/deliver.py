"""`deliver`, `verify` and `keygen`."""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from flows.catalog.campaign import DEFAULT_CATALOG, load_campaign
from flows.commands.shared import CatalogOption, JsonOption, SetOption, print_json, say
from gprlib.errors import ParameterError

MOST_PROBLEMS = 40
CAVEATS: dict[str | None, str] = {
    "none": " But it is unsigned, so nothing shows who made it.",
    "unchecked": " But who signed it was not checked.",
}


def deliver(
    target: Annotated[Path, typer.Argument(metavar="OUT_DIR", help="A new folder.")],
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
    as_json: JsonOption = False,
) -> None:
    """Package the campaign's current results, with a report, for a client to check."""
    from flows.delivery import packaging, signing

    campaign, private = load_campaign(catalog, settings or ()), signing.load_private(key, _password) if key else None
    index = packaging.deliver(
        campaign,
        target,
        surveys=surveys or (),
        include_raw=raw,
        omit_failed=omit_failed,
        key=private,
        page_m=page_m,
        say=say,
    )
    if as_json:
        print_json({"package": str(target), "signed": bool(key), "omitted": [o.model_dump() for o in index.omitted]})
        return
    for omission in index.omitted:
        print(f"Left out, {omission.survey}/{omission.line or 'all lines'}: {omission.error}")
    print(
        f"Wrote the {'signed' if key else 'unsigned'} package {target}\nRead {target / 'data' / 'report.pdf'} "
        "before you send it."
    )


def verify(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A package, or a campaign whose store is to be checked.")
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
    ] = 5e-4,
    as_json: JsonOption = False,
) -> None:
    """Check that a package is whole, signed and traceable to its raw files; or check a campaign's store."""
    from flows.delivery.layout import is_package
    from flows.delivery.verifying import verify_package
    from flows.store_check import verify_store
    from tasks.store import FOLDER

    if is_package(folder):
        verification = verify_package(folder, key=key, recompute=recompute, raw=raw, tolerance=tolerance, say=say)
    elif not (folder / FOLDER).is_dir():
        raise ParameterError(
            f"{folder} is neither a package nor a campaign that has been run. Name the folder that holds bagit.txt."
        )
    elif key or recompute:
        raise ParameterError(f"{folder} is a campaign, and --key and --recompute are for packages. Leave them out.")
    else:
        verification = verify_store(folder, say)
    if as_json:
        print_json({"ok": not verification.problems, **asdict(verification)})
    else:
        print(
            "\n".join(
                [
                    *verification.checks,
                    *(f"FAILED: {p['file']} {p['problem']}" for p in verification.problems[:MOST_PROBLEMS]),
                ]
            )
        )
        print(
            f"NOT verified. Problems: {len(verification.problems)}."
            if verification.problems
            else f"Verified.{CAVEATS.get(verification.signature, '')}"
        )
    raise typer.Exit(1 if verification.problems else 0)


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
